"""LaTeX for anything, and its use in Jupyter."""

from __future__ import annotations

import inspect
from typing import Any

import sympy as sp

from symact.errors import NotationError
from symact.notation.latex_printer import ActuarialPrinter
from symact.notation.lettering import names_in
from symact.notation.line_breaks import break_lines
from symact.notation.text_printer import as_text

#: The room for a formula, in ems: in LaTeX's default article, and in a notebook.
PAGE_WIDTH, SCREEN_WIDTH = 33.0, 46.0


def latex(obj: Any, macros: bool = False, *, width: float | None = None, **settings: Any) -> str:
    r"""LaTeX in International Actuarial Notation and an actuary's order, for amsmath alone.

    ``obj`` is anything that ``sympy.latex`` takes, or a proof, derivation, identity or table.
    ``macros=True`` writes for the ``actuarialsymbol`` package. A formula wider than ``width``
    ems is broken into lines. Other settings are those of ``sympy.latex``.

    >>> from symact import annuity_due, mu, px
    >>> from symact.abc import d, t, v, x
    >>> print(latex(mu(x + t) * px(x, t) * v**t))
    v^{t} \, {}_{t}p_{x} \, \mu_{x+t}
    >>> print(latex(1 - d*annuity_due(x), macros=True))
    1 - d \, \actsymb{\ddot{a}}{x}
    """
    own = getattr(obj, "latex", None)
    if callable(own) and not isinstance(obj, type):
        given = {"macros": macros, "width": width}
        taken = inspect.signature(own).parameters
        return own(**{name: value for name, value in given.items() if value and name in taken})
    if width is None:
        return ActuarialPrinter(names_in(obj), macros, **settings).doprint(obj)
    if not width >= 10:
        raise NotationError(f"width is {width!r}; give 10 ems or more. A page has about 33.")
    if settings.get("mode", "plain") != "plain":
        raise NotationError(f"width cannot be used with mode={settings['mode']!r}; drop one.")
    tex = ActuarialPrinter(names_in(obj), macros, width, **settings).doprint(obj)
    lines = break_lines(tex, width)
    if len(lines) == 1:
        return tex
    return "\\begin{aligned}\n&" + " \\\\\n&\\quad ".join(lines) + "\n\\end{aligned}"


def in_notebook(tex: str) -> str:
    """A formula as Jupyter's ``_repr_latex_`` returns it."""
    return rf"$\displaystyle {tex}$"


def init_printing() -> None:
    """Show every SymPy expression in an actuary's order: typeset in Jupyter, else as text.

    Without it each symbol is still right, but SymPy chooses the order, as in -d a + 1.
    """
    sp.init_printing(
        pretty_print=False,
        use_latex="mathjax",
        str_printer=lambda obj, **_: as_text(obj) if _is_formula(obj) else sp.sstrrepr(obj),
        latex_printer=lambda obj, **_: latex(obj, width=SCREEN_WIDTH),
    )


def _is_formula(obj: Any) -> bool:
    return isinstance(obj, sp.Basic | sp.MatrixBase)
