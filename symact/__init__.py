"""Life-table mathematics for SymPy: prove, derive, typeset and compute one expression."""

import importlib
from types import ModuleType

from symact import mortality, multistate, notation, numeric, population, proof, readers
from symact.errors import SymactError, SymactWarning
from symact.mortality import *
from symact.multistate import *
from symact.notation import *
from symact.numeric import *
from symact.population import *
from symact.proof import *
from symact.readers import *

__version__ = "0.1.0"

__all__ = ["SymactError", "SymactWarning"]
__all__ += notation.__all__
__all__ += mortality.__all__
__all__ += numeric.__all__
__all__ += proof.__all__
__all__ += population.__all__
__all__ += multistate.__all__
__all__ += readers.__all__


def __getattr__(name: str) -> ModuleType:
    """``symact.identities`` and its like, which load only when they are asked for."""
    if name in ("abc", "identities", "plot"):
        return importlib.import_module(f"symact.{name}")
    raise AttributeError(f"module 'symact' has no attribute {name!r}")
