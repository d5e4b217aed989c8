"""Verdicts on claims of each kind, written as they are on the command line."""

import pytest

from symact import prove
from symact.parser import parse, parse_assumptions

TRUE = """
annuity_certain_due(n, m=m, benefit='increasing') = (annuity_certain_due(n) - n*v**n)/nominal_discount(m)
(1 + nominal_interest(12)/12)**12 = (1 - nominal_discount(4)/4)**-4
annuity_due(x, m=2) = (annuity_due(x) + annuity_due(x, defer=1/2))/2
annuity_due(40) = annuity_due(40, 25) + pure_endowment(40, 25)*annuity_due(65)
insurance(x, m=12, interest=0.05) = 1 - nominal_discount(12, 0.05)*annuity_due(x, m=12, interest=0.05)
Sum(v**(2*k)*px(x, 2*k), (k, 0, oo)) + Sum(v**(2*k + 1)*px(x, 2*k + 1), (k, 0, oo)) = annuity_due(x)
Sum(Sum(v**j*px(x, j), (j, k, oo)), (k, 0, oo)) = annuity_due(x, benefit='increasing')
Sum(ceiling(k/m)*v**(k/m)/m, (k, 1, n*m)) = annuity_certain_immediate(n, m=m, benefit='increasing')
Integral(floor(t + 1)*v**t*px(x, t)*mu(x + t), (t, 0, oo)) = insurance(x, m=oo, benefit='increasing')
Sum((1 + r)**k*v**k*px(x, k), (k, 0, oo)) = annuity_due(x, interest=(i - r)/(1 + r)) ; r > -1
Sum(px(x, 2*k), (k, 1, floor(n/2))) + Sum(px(x, 2*k - 1), (k, 1, ceiling(n/2))) = ex_curtate(x, n)
Sum(floor(k/2), (k, 0, n)) = floor(n/2)*ceiling(n/2)
Sum(1/k, (k, 1, 10)) = 7381/2520
reserve(x, k, pay=n) = (premium(x, pay=n)*annuity_due(x, Min(k, n)) - insurance(x, k))/pure_endowment(x, k)
reserve(x, k + s)*px(x + k, s) = (reserve(x, k) + premium(x))*(1 + i)**s - v**(1 - s)*qx(x + k, s) ; s > 0 ; s < 1
reserve(x, n) = Sum((premium(x) - v*qx(x + j)*(1 - reserve(x, j + 1)))*(1 + i)**(n - j), (j, 0, n - 1))
annuity_due(x, n) = n + (v*px(x) - 1)*n*(n - 1)/2 ; n <= 2
insurance(x) = v ; qx(x) = 1
insurance(x) = 1 ; i = 0
diff(annuity_certain_due(n), i) = -n*(n - 1)/2 ; i = 0
qx(x + s, t) = t*qx(x)/(1 - s*qx(x)) ; UDD ; Q.integer(x) ; s + t <= 1
Yx(x) = Sum(Tx(x + k), (k, 0, oo)) - Tx(x)/2 - lx(x)/12 ; UDD ; Q.integer(x)
Lx(x) = -lx(x + 1)*log(px(x))/qx(x) ; BALDUCCI ; Q.integer(x)
Lx(x) = lx(x) - Bx(x)/3 - Bx(x + 1)/6 ; HOSSAIN ; Q.integer(x)
insurance(x, n) = annuity_certain_immediate(n)/(omega - x) ; DeMoivre(omega) ; x + n <= omega
contingent_qx(x, y, t) = c**x/(c**x + c**y)*qx(joint(x, y), t) ; Gompertz(B, c)
contingent_qx(x, x, oo) = 1/2
px(joint(x, y), t) = px(z, t) ; Gompertz(B, c) ; c**z = c**x + c**y
Sum(1/(k*(k + 1)), (k, 1, n)) = 1 - 1/(n + 1)
annuity_immediate(x, m=m) >= annuity_immediate(x) ; i = 0
expectation(Piecewise((1, future_lifetime(x) < future_lifetime(y)), (0, True))) = contingent_qx(x, y, oo)
Limit((1 + r/m)**m, m, oo) = exp(r)
Limit(premium(x, n, endowment=True), n, oo) = premium(x)
Limit(mx(x, t), t, 0) = mu(x)
nominal_interest(m + 1) <= nominal_interest(m)
(1 + i)**t <= 1 + i*t ; t <= 1
exp(r) >= 1 + r
diff(annuity_due(x), i) <= 0
ex_complete(x) <= t + ex_complete(x + t)
contingent_insurance(x, y, m=oo) <= insurance(x, m=oo)
qx(x) >= qx(y) ; px(x) <= px(y)
"""
FALSE = """
insurance(x) = 1 - d*annuity_due(x) + 10**-40
annuity_due(life(x, 'm')) = annuity_due(life(x, 'f'))
annuity_due(select(x, 1)) = annuity_due(x + 1) ; select_period(2)
annuity_due(x) = annuity_due(x, n - 1) ; lx(x + n) = 0
insurance(x, m=oo) = i/delta*insurance(x) ; CONSTANT_FORCE ; Q.integer(x)
px(x, t) = 1 - t/(omega - x) ; DeMoivre(omega)
Limit(annuity_due(x, m=m), m, oo) = annuity_due(x)
insurance(x) <= 1
insurance(x) < 1 ; i >= 0
px(x, t + s) < px(x, t)
px(x, t) > 0
qx(x) <= qx(x + 1)
Sum(px(x, 2*k) + px(x, 2*k - 1), (k, 1, floor(n/2))) = ex_curtate(x, n)
annuity_due(x, n) = annuity_due(x, Min(n, 20))
insurance(x) = insurance(x) + Piecewise((1, Eq(n, 17)), (0, True))
"""


def decide(line):
    claim, *assumptions = line.split(" ; ")
    return prove(parse(claim), assume=[a for text in assumptions for a in parse_assumptions(text)])


@pytest.mark.parametrize("line", TRUE.strip().splitlines())
def test_true_claims_are_proved(line):
    assert decide(line).status == "proved"


@pytest.mark.parametrize("line", FALSE.strip().splitlines())
def test_false_claims_are_refuted(line):
    proof = decide(line)
    assert proof.status == "refuted"
    assert proof.check()


def test_the_sample_claims_are_decided(shared):
    lines = (shared / "claims.txt").read_text(encoding="utf-8").splitlines()
    samples = [line.split(None, 1) for line in lines if line.startswith(("true", "false"))]
    expected = {claim: "proved" if label == "true" else "refuted" for label, claim in samples}
    assert {claim: str(decide(claim).status) for claim in expected} == expected


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("qx(x, t) = t*qx(x) ; UDD ; t <= 1", "assume Q.integer(x)."),
        ("qx(x, t) = t*qx(x) ; UDD ; Q.integer(x)", "assume t <= 1."),
        ("mu(x + t) = qx(x)/(1 - t*qx(x)) ; UDD ; Q.integer(x) ; t <= 1", "assume t < 1."),
        ("insurance(x, m=oo) = i/delta*insurance(x)", "assume UDD and Q.integer(x)."),
        ("endowment(x, t) = 1 - d*annuity_due(x, t)", "assume Q.integer(t)."),
        ("Limit(v**n, n, oo) = 0", "assume i > 0."),
        ("insurance(x) <= insurance(x, m=oo)", "assume i >= 0."),
    ],
)
def test_a_refutation_names_the_missing_assumption(line, advice):
    proof = decide(line)
    assert proof.status == "refuted"
    assert proof.note.endswith(advice)
