"""Life-table mathematics for SymPy: prove, derive, typeset and compute one expression."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from symact.errors import SymactError as SymactError
from symact.errors import SymactWarning as SymactWarning
from symact.errors import nearest

if TYPE_CHECKING:
    from symact.mortality import *
    from symact.multistate import *
    from symact.notation import *
    from symact.numeric import *
    from symact.population import *
    from symact.proof import *
    from symact.readers import *

__version__ = "0.1.0"

# Each part lists its public names in its own ``__all__``, and loads when one is first used.
_PARTS = ("notation", "mortality", "numeric", "proof", "population", "multistate", "readers")
_MODULES = (*_PARTS, "abc", "identities", "plot")


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f"symact.{name}")
    parts = (importlib.import_module(f"symact.{part}") for part in _PARTS)
    if name == "__all__":
        return ["SymactError", "SymactWarning", *(n for part in parts for n in part.__all__)]
    for part in () if name.startswith("_") else parts:
        globals().update({public: getattr(part, public) for public in part.__all__})
        if name in part.__all__:
            return globals()[name]
    advice = nearest(name, [known for known in globals() if not known.startswith("_")])
    raise AttributeError(f"module 'symact' has no attribute {name!r}.{advice}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULES, *__getattr__("__all__")})
