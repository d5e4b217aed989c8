"""Writing an expression in the standard matrix functions, or in those that a user names."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy as sp

from symact.errors import DerivationError
from symact.multistate.matrix.contracts import (
    matrix_annuity,
    matrix_Dx,
    matrix_insurance,
    matrix_Mx,
    matrix_Nx,
    matrix_pure_endowment,
)
from symact.multistate.matrix.life_table import (
    NET,
    Rate,
    matrix_ex,
    matrix_Lx,
    matrix_lx,
    matrix_px,
    matrix_Rx,
    matrix_Tx,
)
from symact.multistate.matrix.node import I, MatrixNode
from symact.multistate.matrix.normal_form import Normaliser
from symact.multistate.matrix.presentation import conditions, note, shown, working
from symact.multistate.matrix.scalars import readable, tidy
from symact.multistate.matrix.setting import Setting
from symact.multistate.matrix.words import Form, Unsupported, Word, scale, subtract, word_order
from symact.notation.node import Node, unfold
from symact.notation.symbols import i
from symact.proof import Derivation, Step


def derive_formula(
    expr: sp.Expr, using: tuple[sp.Expr, ...], assumptions: tuple[Any, ...]
) -> Derivation:
    """The expression as a combination of ``using``, or else of the standard functions."""
    setting = Setting(assumptions, expr)
    rules = Normaliser(setting)
    try:
        target = rules.form(setting.prepared(expr))
        steps = working(rules, expr)
        # The search has its own rules, so that the conditions of its failures are not kept.
        result = _search(Normaliser(setting), setting.prepared(expr), using)
        if result is None or subtract(rules.form(setting.prepared(result)), target):
            raise DerivationError(
                f"No formula for {expr} in {', '.join(map(_name, using))} was found. It equals "
                f"{shown(rules, target)}; name the functions that this needs."
            )
    except Unsupported as obstacle:
        raise DerivationError(f"No formula for {expr} was found. {obstacle}") from None
    last = steps[-1].rhs if steps else expr
    if result != last:
        steps.append(Step(last, result, "Recognise these functions by their own normal forms."))
    return Derivation(expr, result, steps, conditions(rules), assumptions, note(rules))


def _name(item: Any) -> str:
    return item.__name__.replace("_", ".", 1) if isinstance(item, type) else str(item)


def differentiate(node: MatrixNode, symbol: sp.Symbol) -> sp.Expr | None:
    """The derivative of a function that has a definition, in the standard functions."""
    try:
        return _search(Normaliser(Setting(())), sp.Derivative(node, symbol), (), (node,))
    except Unsupported:
        return None


def _search(
    rules: Normaliser, expr: sp.Expr, using: Sequence[sp.Expr], likely: Sequence[sp.Expr] = ()
) -> sp.Expr | None:
    target = rules.form(expr)
    rates = _atoms(target, Rate)
    if using:
        using = [term for item in using for term in _instances(item, rules, expr, target)]
        inverses = [term**-1 for term in using]
        products = (a * b for a, b in itertools.permutations([*using, *rates, *inverses], 2))
        return _combination(rules, target, [I, *using, *rates, *products, *inverses])
    found = []
    for pool in _standard_functions(rules, expr, target):
        pool = [*likely, *pool]
        products = (
            a * b for f, rate in itertools.product(pool, rates) for a, b in ((f, rate), (rate, f))
        )
        found.append(_combination(rules, target, [I, *rates, *pool, *products]))
    formulas = [formula for formula in [*found, shown(rules, target)] if formula is not None]
    return min(formulas, key=_length)


def _instances(item: Any, rules: Normaliser, expr: sp.Expr, target: Form) -> list[sp.Expr]:
    """An expression itself; or, for a name such as ``matrix.Nx``, that function at these ages."""
    if isinstance(item, sp.Expr):
        return [item]
    pools = [*_standard_functions(rules, expr, target), _columns(expr, _ages(target))]
    return [node for node in itertools.chain(*pools) if type(node) is item]


def _columns(expr: sp.Expr, ages: list[sp.Expr]) -> list[sp.Expr]:
    kinds = matrix_lx, matrix_Tx, matrix_Dx, matrix_Nx, matrix_Mx
    with_moves = (matrix_Mx(age, moves) for age in ages for moves in _moves(expr))
    return [*(kind(age) for kind in kinds for age in ages), *with_moves]


def _ages(form: Form) -> list[sp.Expr]:
    ages = [node.x for node in _atoms(form, matrix_lx)]
    return list(dict.fromkeys(ages + [tail.limits[0][1] for tail in _atoms(form, sp.Integral)]))


def _moves(expr: sp.Expr) -> list[sp.Expr]:
    return sorted({rate.moves for rate in unfold(expr).atoms(matrix_Rx)}, key=str)


def _length(formula: sp.Expr) -> int:
    if isinstance(formula, Node):
        return 2
    return 1 + sum(map(_length, formula.args))


def _atoms(form: Form, kind: type) -> list[sp.Expr]:
    """The factors of one kind in a form, inverted or not."""
    bases = {factor.as_base_exp()[0] for word in form for factor in word}
    return sorted((base for base in bases if isinstance(base, kind)), key=sp.default_sort_key)


def _may_follow(setting: Setting, start: sp.Expr, end: sp.Expr) -> bool:
    """Whether an age is known to be the later, or is written as if it were: x + n - t after x."""
    if setting.holds(end >= start) or setting.holds(end <= start):
        return setting.holds(end >= start)
    return not (end - start).could_extract_minus_sign()


def _standard_functions(rules: Normaliser, expr: sp.Expr, target: Form) -> Iterator[list[sp.Expr]]:
    """Lists of functions over the ages in a form: one without interest, and one for each rate."""
    ages = _ages(target)
    spans = [
        (start, sp.expand(end - start))
        for start, end in itertools.permutations(ages, 2)
        if _may_follow(rules.setting, start, end)
    ]
    terms = spans + [(age, sp.oo) for age in ages]
    moves = [*_moves(expr), NET]
    yield [
        *itertools.starmap(matrix_ex, terms),
        *itertools.starmap(matrix_px, spans),
        *itertools.starmap(matrix_Lx, spans),
    ]
    rates = {node.arguments().get("interest", i) for node in expr.atoms(MatrixNode)}
    for rate in sorted(rates | {i}, key=sp.default_sort_key):
        yield [
            *(matrix_annuity(*term, interest=rate) for term in terms),
            *(matrix_insurance(*term, moves=m, interest=rate) for term in terms for m in moves),
            *(matrix_pure_endowment(*span, rate) for span in spans),
        ]


def _combination(rules: Normaliser, target: Form, candidates: Iterable[sp.Expr]) -> sp.Expr | None:
    """A form as a linear combination, by elimination; earlier candidates are preferred."""
    # Each row is a form with 1 on its pivot, and the same as a combination of candidates.
    rows: list[tuple[Word, Form, Form]] = []

    def eliminate(form: Form, recipe: Form) -> tuple[Form, Form]:
        for pivot, row, row_recipe in rows:
            multiple = form.get(pivot, 0)
            form = subtract(form, scale(multiple, row))
            recipe = subtract(recipe, scale(multiple, row_recipe))
        return form, recipe

    for candidate in dict.fromkeys(candidates):
        try:
            own = rules.form(rules.setting.prepared(candidate))
        except Unsupported:
            continue
        form, recipe = eliminate(own, {(candidate,): sp.S.One})
        if form:
            pivot = max(form, key=word_order)
            unit = 1 / tidy(form[pivot])
            rows.append((pivot, scale(unit, form), scale(unit, recipe)))
        rest, recipe = eliminate(target, {})
        if not rest:
            return sp.Add(*(readable(-value) * term for (term,), value in recipe.items()))
    return None
