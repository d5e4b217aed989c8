"""The catalogue of identities, and the misprints of the papers.

Each topic is a module with a list ``IDENTITIES`` and, if it has any, a list ``ERRATA``.
"""

from __future__ import annotations

import importlib
import pkgutil

from symact.identities.identity import Identity


def _collect(kind: str) -> dict[str, Identity]:
    entries: dict[str, Identity] = {}
    for module in pkgutil.iter_modules(__path__):
        for entry in getattr(importlib.import_module(f"{__name__}.{module.name}"), kind, ()):
            if entries.setdefault(entry.id, entry) is not entry:
                raise RuntimeError(f"Two entries have the id {entry.id!r}.")
    return entries


#: Every identity, by id.
catalogue = _collect("IDENTITIES")
#: The misprinted forms, by id. ``prove()`` refutes each.
errata = _collect("ERRATA")

__all__ = ["Identity", "catalogue", "errata"]
