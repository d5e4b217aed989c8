"""How the population models show themselves."""

from __future__ import annotations

import dataclasses
from typing import Any, ClassVar

import sympy as sp

from symact.notation.display import in_notebook, latex


class Displayed:
    """A dataclass that prints as the call that makes it, and in Jupyter as its main formula."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    def formula(self) -> sp.Basic:
        """The equation that describes the model."""
        raise NotImplementedError

    def __repr__(self) -> str:
        values = (f"{f.name}={getattr(self, f.name)}" for f in dataclasses.fields(self))
        return f"{type(self).__name__}({', '.join(values)})"

    def _repr_latex_(self) -> str:
        return in_notebook(latex(self.formula()))
