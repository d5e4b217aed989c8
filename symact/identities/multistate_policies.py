"""Policies on several states (Keyfitz and Rogers, 1982)."""

from __future__ import annotations

import sympy as sp

from symact.identities.identity import Identity, equal
from symact.multistate import MultiState, Policy
from symact.notation.rates import delta, v
from symact.notation.symbols import n, s, t, x

_PAPER = "Keyfitz and Rogers (1982)"
_LIVING = [0, 1]
_MOVES = [(0, 1), (1, 0), (0, 2), (1, 2)]


def _model(*intensities: object) -> MultiState:
    """0 is active, 1 is sick and 2 is dead."""
    return MultiState(dict(zip(_MOVES, intensities, strict=True)))


_sigma, _rho, _mu, _nu = sp.symbols("sigma rho mu nu", positive=True)
_ANY = _model(*(sp.Function(name)(x) for name in ("sigma", "rho", "alpha", "beta")))
_CONSTANT = _model(_sigma, _rho, _mu, _nu)
_STATES = "states 0 active, 1 sick and 2 dead"


def _paid(amount: sp.Expr, start: sp.Expr = sp.S.Zero, end: sp.Expr = sp.oo) -> sp.Expr:
    """The value of an expected amount a year at time s, from first principles."""
    return sp.Integral(v**s * amount, (s, start, end))


def _in(states: object) -> sp.Expr:
    return _ANY.probability(0, states, x, s)


def _moving(origin: int, destination: int) -> sp.Expr:
    return _in(origin) * _ANY.intensity(origin, destination, x + s)


def _held(policy: Policy) -> sp.Expr:
    """The value at issue of the reserves that are expected after t years."""
    return sum(_ANY.endowment(0, k, x, t) * policy.reserve(t, k) for k in _LIVING)


def _identity(name: str, title: str, lhs: sp.Expr, rhs: sp.Expr) -> Identity:
    return Identity(f"keyfitz_rogers.{name}", f"{title} ({_STATES})", equal(lhs, rhs), (), _PAPER)


def _identities() -> list[Identity]:
    sickness = _ANY.policy(0, x, annuity={1: 1})
    single = _ANY.policy(0, x, annuity={1: 1}, premium_term=0)
    limited = _ANY.policy(0, x, annuity={1: 1}, premium_term=n)
    on_falling_sick = _ANY.policy(0, x, lump_sum={(0, 1): 1})
    refunding = _ANY.policy(0, x, n, lump_sum={1: 1}, refund_in=0)
    equal_deaths, no_deaths = _model(_sigma, _rho, _mu, _mu), _model(_sigma, _rho, 0, 0)
    return [
        _identity(
            "certain",
            "An annuity for n years certain, and then while alive",
            _paid(sp.S.One, end=n) + _paid(_in(_LIVING), start=n),
            (1 - v**n) / delta
            + sum(_ANY.endowment(0, k, x, n) * _ANY.annuity(k, _LIVING, x + n) for k in _LIVING),
        ),
        _identity(
            "15",
            "The premium while active that pays for an annuity while sick",
            sickness.premium * _paid(_in(0)),
            _paid(_in(1)),
        ),
        _identity(
            "limited_pay",
            "Premiums for at most n years that pay for an annuity while sick",
            limited.premium * _paid(_in(0), end=n),
            _paid(_in(1)),
        ),
        _identity(
            "18.count",
            "An insurance on each move counts moves: those in less those out",
            _ANY.insurance(0, 1, x, n, interest=0)
            - _ANY.insurance(0, [0, 2], x, n, via=1, interest=0),
            _ANY.probability(0, 1, x, n),
        ),
        _identity(
            "18.first_entry",
            "The first move alone, with constant intensities sigma and mu out of the active state",
            _CONSTANT.insurance(0, 1, x, first=True),
            _sigma / (_sigma + _mu + delta),
        ),
        _identity(
            "19",
            "The premium while active that pays for 1 on every move to sickness",
            on_falling_sick.premium * _paid(_in(0)),
            _paid(_moving(0, 1)),
        ),
        _identity(
            "endowment_insurance",
            "1 on death, or at maturity in any living state",
            _ANY.insurance(0, 2, x, n) + _ANY.endowment(0, _LIVING, x, n),
            1 - delta * _ANY.annuity(0, _LIVING, x, n),
        ),
        _identity(
            "return_of_premium",
            "A premium that is returned to those who are active at maturity",
            refunding.premium * (_paid(_in(0), end=n) - n * _ANY.endowment(0, 0, x, n)),
            _paid(_moving(0, 1), end=n),
        ),
        _identity(
            "20",
            "The reserves of a single-premium annuity, by state, meet the payments after time t",
            _held(single),
            _paid(_in(1), start=t),
        ),
        _identity(
            "21",
            "The reserve for a life known only to be alive",
            single.reserve(t),
            _paid(_in(1), start=t) / _ANY.endowment(0, _LIVING, x, t),
        ),
        _identity(
            "21.equal_deaths",
            "With constant intensities and equal deaths, the weights are those without deaths",
            equal_deaths.probability(0, 1, x, t) / equal_deaths.probability(0, _LIVING, x, t),
            no_deaths.probability(0, 1, x, t),
        ),
        _identity(
            "reserve",
            "The prospective reserves, by state, are what past premiums leave after past benefits",
            _held(sickness),
            sickness.premium * _paid(_in(0), end=t) - _paid(_in(1), end=t),
        ),
    ]


def _erratum(name: str, title: str, printed: sp.Expr, correct: sp.Expr) -> Identity:
    title = f"{title} ({_STATES}; constant intensities)"
    return Identity(f"keyfitz_rogers.{name}", title, equal(printed, correct), (), _PAPER)


def _errata() -> list[Identity]:
    model, no_deaths = _model(0.1, 0.3, 0.02, 0.02), _model(0.1, 0.3, 0, 0)
    unequal = _model(0.1, 0.3, 0.01, 0.2)
    claims, premiums = model.insurance(0, 1, x, 10), model.annuity(0, 0, x, 10)
    refunds = 10 * model.endowment(0, 0, x, 10)
    premium = model.policy(0, x, 10, lump_sum={1: 1}, refund_in=0).premium
    never_sick = model.absorbing(1).policy(0, x, 10, lump_sum={1: 1}, refund_in=0)
    return [
        _erratum(
            "certain.printed",
            "The annuity certain added to the element of every state",
            sum((1 - v**10) / delta + model.annuity(0, k, x, defer=10) for k in _LIVING),
            model.policy(0, x, annuity={0: 1, 1: 1}, certain=10).benefits(),
        ),
        _erratum(
            "limited_pay.printed",
            "Elements of N, counted from birth, divided without the inverse of D",
            model.annuity(0, 1, 0, defer=30) / model.annuity(0, 0, 0, 20, defer=30),
            model.policy(0, 30, annuity={1: 1}, premium_term=20).premium,
        ),
        _erratum(
            "18.first_move",
            "The value of every move read as that of the first",
            model.insurance(0, 1, x),
            model.insurance(0, 1, x, first=True),
        ),
        _erratum(
            "endowment_insurance.printed",
            "The endowment paid in the insured state instead of the surviving ones",
            model.insurance(0, 2, x, 10) + model.endowment(0, 2, x, 10),
            model.policy(0, x, 10, lump_sum={2: 1}, maturity={0: 1, 1: 1}).benefits(),
        ),
        _erratum(
            "return_of_premium.printed",
            "The premium left inside its own denominator",
            claims / (premiums - premium * refunds),
            premium,
        ),
        _erratum(
            "return_of_premium.staying_out",
            "Being active at maturity taken for never falling sick; on the right, 1 is absorbing",
            premium,
            never_sick.premium,
        ),
        _erratum(
            "21.printed",
            "Weights from the model without deaths, on the left, when the forces of death differ",
            no_deaths.probability(0, 0, x, 10),
            unequal.probability(0, 0, x, 10) / unequal.probability(0, _LIVING, x, 10),
        ),
    ]


IDENTITIES = _identities()
ERRATA = _errata()
