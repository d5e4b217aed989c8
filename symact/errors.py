"""The errors and warnings that symact raises."""

from __future__ import annotations

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class SymactError(ValueError):
    """Bad input. The message names the value and the mend."""


class NotationError(SymactError):
    """An argument that a function has no meaning for, such as a negative term."""


class MortalityError(SymactError):
    """A table or law that is not a valid mortality, or an age outside it."""


class EvaluationError(SymactError):
    """An expression without a finite value: divergent, undefined, or short of an input."""


class AssumptionError(SymactError):
    """Assumptions that are contradictory, not understood, or too few to settle a question."""


class DerivationError(SymactError):
    """No formula of the kind asked for was found."""


class ParseError(SymactError):
    """Text that is not a formula in symact's notation."""


class ReadError(SymactError):
    """A file that cannot be read as one life table."""


class ModelError(SymactError):
    """A population, region or multi-state model that is not well formed."""


class FrozenError(SymactError, AttributeError):
    """A change to a table, law or compiled function, whose values were settled when it was made."""


class MissingExtraError(SymactError, ImportError):
    """An optional dependency that is not installed."""


class SymactWarning(UserWarning):
    """Input that is valid but probably not what was meant."""


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that suggests the nearest known name; or nothing.

    >>> nearest("helthy", ["healthy", "sick"])
    " Did you mean 'healthy'?"
    """
    by_lower_case = {option.lower(): option for option in known}
    matches = difflib.get_close_matches(name.lower(), by_lower_case, n=1)
    return f" Did you mean {by_lower_case[matches[0]]!r}?" if matches else ""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"This needs {package}, which is not installed. Run: python -m pip install {package}"
            f' (or, in a clone of symact: python -m pip install ".[{extra}]")'
        ) from error
