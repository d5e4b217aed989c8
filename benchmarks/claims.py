"""True claims on one life, for timing ``prove`` against ``sympy.simplify``."""

import sympy as sp
from sympy import Integral, Sum, diff, exp, oo

import symact as sa
from symact import annuity_continuous, annuity_due, annuity_immediate, insurance, mu, px, qx
from symact.abc import d, delta, i, k, m, n, s, t, v, x, y
from symact.notation.symbols import with_letters


def claims():
    complete, curtate, reserve, premium = sa.ex_complete, sa.ex_curtate, sa.reserve, sa.premium
    rising, thiele = {"benefit": "increasing"}, sa.reserve(x, t, m=oo)
    return [
        (px(x, t + s), px(x, t) * px(x + t, s)),
        (qx(x, s, defer=t), px(x, t) * qx(x + t, s)),
        (diff(px(x, t), t), -px(x, t) * mu(x + t)),
        (px(x, t), exp(-Integral(mu(x + s), (s, 0, t)))),
        (qx(x, t), Integral(px(x, s) * mu(x + s), (s, 0, t))),
        (complete(x), Integral(t * px(x, t) * mu(x + t), (t, 0, oo))),
        (curtate(x), px(x) * (1 + curtate(x + 1))),
        (curtate(x), Sum(k * qx(x, defer=k), (k, 0, oo))),
        (diff(complete(x), x), mu(x) * complete(x) - 1),
        (sa.Yx(x), Integral(sa.Tx(y), (y, x, oo))),
        (sa.Fx(x), Integral(y * sa.lx(y) * mu(y), (y, x, oo))),
        (insurance(x), 1 - d * annuity_due(x)),
        (insurance(x), v * annuity_due(x) - annuity_immediate(x)),
        (sa.endowment(x, n), 1 - d * annuity_due(x, n)),
        (insurance(x, n), (sa.Mx(x) - sa.Mx(x + n)) / sa.Dx(x)),
        (annuity_due(x), annuity_due(x, n) + sa.pure_endowment(x, n) * annuity_due(x + n)),
        (insurance(x, m=oo), 1 - delta * annuity_continuous(x)),
        (insurance(x, m=m), 1 - sa.nominal_discount(m) * annuity_due(x, m=m)),
        (insurance(x, moment=2), insurance(x, interest=2 * i + i**2)),
        (insurance(x, **rising), annuity_due(x) - d * annuity_due(x, **rising)),
        (diff(annuity_continuous(x), x), (mu(x) + delta) * annuity_continuous(x) - 1),
        (diff(annuity_immediate(x), i), -v * annuity_immediate(x, **rising)),
        (reserve(x, k), 1 - annuity_due(x + k) / annuity_due(x)),
        ((reserve(x, k) + premium(x)) * (1 + i), qx(x + k) + px(x + k) * reserve(x, k + 1)),
        (diff(thiele, t), delta * thiele + premium(x, m=oo) - mu(x + t) * (1 - thiele)),
        (annuity_due(40, 3), 1 + v * px(40) + v**2 * px(40, 2)),
    ]


def plain(expr):
    """The expression in SymPy alone: sums and integrals of undefined functions l and mu."""
    unfolded = with_letters(sa.unfold(expr)).replace(sa.lx, sp.Function("l"))
    return unfolded.replace(mu, lambda age, _: sp.Function("mu")(age))
