"""The catalogue of identities, and the misprints of the papers.

Each topic is a module with a list ``IDENTITIES`` and, if it has any, a list ``ERRATA``.
"""

from __future__ import annotations

import importlib
import pkgutil
from types import ModuleType

from symact.identities.identity import Identity

# The order of the handbook. A topic that is not named here comes last.
_ORDER = (
    "interest",
    "life_table",
    "contracts",
    "net_values",
    "assumed_mortality",
    "several_lives",
    "inequalities",
    "limits",
    "random_variables",
    "hossain",
    "veit",
    "beekman",
    "stable_theory",
    "keyfitz_rogers",
    "multistate_policies",
    "waters_wilkie",
)


def _modules() -> list[ModuleType]:
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    names.sort(key=lambda name: _ORDER.index(name) if name in _ORDER else len(_ORDER))
    return [importlib.import_module(f"{__name__}.{name}") for name in names]


def _collect(kind: str) -> dict[str, Identity]:
    entries: dict[str, Identity] = {}
    for module in _modules():
        for entry in getattr(module, kind, ()):
            if entries.setdefault(entry.id, entry) is not entry:
                raise RuntimeError(f"Two entries have the id {entry.id!r}.")
    return entries


#: Every identity, by id.
catalogue = _collect("IDENTITIES")
#: The misprinted forms, by id. ``prove()`` refutes each.
errata = _collect("ERRATA")
#: The identities of each topic, under the first line of its module's docstring.
topics: dict[str, list[Identity]] = {
    (module.__doc__ or module.__name__).splitlines()[0].rstrip("."): list(module.IDENTITIES)
    for module in _modules()
    if getattr(module, "IDENTITIES", ())
}

__all__ = ["Identity", "catalogue", "errata", "topics"]
