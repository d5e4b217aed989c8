"""What the words of a header say: the quantity, its scale, the sex and the year."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple


class Meaning(NamedTuple):
    """A quantity, by its usual letter. Not `sure` where the words are also used for another."""

    quantity: str
    sure: bool = True


POPULATION = "population"
#: A column that belongs in a life table's file but says nothing that the reader uses.
ASIDE = "aside"
#: Rates that look like mortality and are not.
FOREIGN = "foreign"
#: Deaths from the first age on, which look like rates and are not.
CUMULATIVE = "cumulative"

_FOREIGN = (
    r"improvement|projection scale|\bscale (aa|bb|g2?|mp)\b|reduction factor|\bfactors\b|lapse"
    r"|withdrawal|surrender|persistency|turnover|fertility|\basfr\b|incidence|prevalence"
    r"|remarriage|morbidity|retirement rate|trendfunktion"
)
_ASIDE = (
    r"margin of error|marge d.erreur|standard (error|dev)|std|\b(se|sd|ci|lower|upper|log|ln)\b"
    r"|confidence|variance|prospettiv|survival ratio|span\b|width|interval n"
)
_QUALIFIER = (
    r"\b(monthly|quarterly|weekly|daily|discounted|healthy|disability.free|excess|change|difference"
    r"|ratio|(dying|deaths?|mortality) (from|due to) (?!exact|age|all|any|birth|the)[a-z]{3,})\b"
)
# In order: the first that matches decides, so "probability of surviving" precedes "surviving".
_WORDS = [
    (Meaning("mu"), r"force of mortality|hazard|\bmu ?x?\b|μ|死力"),
    (
        Meaning("e"),
        r"expectan|expectation|lifexp|life exp|lebenserwartung|esperan[czt]|speranza"
        r"|levensverwachting|livslangd|levetid|levealder|余命|기대여명",
    ),
    (Meaning("a"), r"average (number of years|person)|promedio de anos"),
    (Meaning("T"), r"totpylived|(lived|years) (above|beyond)|noch zu durchleb|tiempo por vivir"),
    (
        Meaning("L"),
        r"pylived|person.?years|years lived|durchlebte|anni vissuti|stationary|estacionaria|定常",
    ),
    (
        Meaning("p"),
        r"prob\w* (of |de |di )?(surviv|survie|superviv|sopravviv)|survival prob|probsurv"
        r"|uberlebenswahrsch|生存率",
    ),
    (
        Meaning("q"),
        r"prob\w* ?(of |de |di )?(dying|death|deces|mourir|mort|muerte|morir)|(death"
        r"|mortality) prob"
        r"|proportion dying|sterbewahrsch|quotients? de mortalit|riesgo de muerte|sterftekans"
        r"|dodsrisk|dodssann?syn|dodshyppig|(risks? of death|death risk)|死亡概率|사망확률",
    ),
    (
        Meaning("l"),
        r"survivor|surviving|(left|number|no\.?) (alive|living|of lives|of living)"
        r"|^(lives|alive|living)$"
        r"|uberlebende|survivants|supervivientes|sobreviv|sopravviventi|levenden|kvarlevande"
        r"|overlevende|生存数|생존자",
    ),
    (Meaning("m"), r"central (death|mortality|rate)|deathrate|death rates \((period|cohort)"),
    (
        Meaning("m", sure=False),
        r"death rate|(tasa|taux|tasso|taxa) d[ei] mortali|sterbe(rate|ziffer)",
    ),
    (Meaning("q", sure=False), r"mortality rate|rates? of mortality|^mortality$|死亡率"),
    (
        Meaning("d"),
        r"deaths|dying|gestorbene|sterbefalle|deces|defunciones|obitos|overledenen|\bdoda\b|死亡数",
    ),
    (Meaning(POPULATION), r"^(mid.?year )?(population|pop|exposures?|exposed to risk)$"),
]
# qx, q(x), nqx, 5qx, q_x, $q_{x}$, Q(x,x+1), qx2019: a letter and its age.
_SYMBOL = re.compile(
    r"(?<![^\W\d_])(?:n_?)?([qplmdteas])[ _]?[({]{0,2}(?:x|(?<=[ql])y)"
    r"(?:, ?(?:x ?\+ ?)?[n\d])?(?![^\W\d_])",
    re.IGNORECASE,
)
_SCALE = re.compile(
    r"(?:\b(?:per|pour|por|pro|je|par|x)|[*×/]) ?(1(?:[ ,.']?0){2,6})(?!\d)"
    r"|(?<![\d.,])(1(?:[ ,.']?0){2,6}) ?[*×]? ?n?[qm] ?[x(]|^(10{2,6}) ?[qm]$"
)
_SCALE_WORDS = {
    r"‰|per ?mill?e?\b|promille|(por|pour) mil(le)?\b|per thousand": 1000,
    r"%|per ?cent\b|prozent": 100,
}
_AGE = re.compile(
    r"(?<![a-z])(x?ages?|age(grp|group)\w*|alter\w*|\w+alter|edad(es)?|eta|idade|leeftijd|alder"
    r"|wiek|vek|ika)(?![a-z])|年齢|年龄|연령|возраст|^\W*[xy]\W*$"
)
_BIRTHDAY = r"\bb(irth)?\W?day"
_SEXES = {
    "female": r"females?|wom[ae]n|girls|fmle|weiblich|frauen|femmes?|feminin[oe]?|mujer(es)?"
    r"|femmine|donne|mulheres|vrouwen|kvinnor|kvinner|kvinder|naiset|kobiety|zeny|женщины"
    r"|女性?|여자",
    "male": r"males?|men|^man$|boys|mle|ma?e?nnlich|ma?e?nner|hommes?|masculin[oe]?|hombres?"
    r"|varones|maschi|uomini|homens|mannen|menn|mænd|miehet|mezczyzni|muzi|мужчины|男性?|남자",
}
_BOTH = (
    r"both[ _]?sexes|btsx|total population|all persons"
    r"|unisex|ambos (los )?sexos|deux sexes|beide geschlechter"
)
_TOTAL = r"t|both|all|total[et]?|totaal|persons|ensemble|insgesamt|zusammen|combined"
_PERIOD = re.compile(
    r"(?<![\d.,])((?:1[6-9]|2[01])\d\d)(?: ?(?:[-/_]|to|tot) ?(\d{4}|\d\d))?(?!\d)"
)


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower case, without accents, and with one kind of dash and of space.

    >>> fold("Età  0–1")
    'eta 0-1'
    """
    letters = (c for c in unicodedata.normalize("NFKD", text) if unicodedata.category(c) != "Mn")
    plain = unicodedata.normalize("NFC", "".join(letters)).casefold()
    return " ".join(re.sub("[‐-―−]", "-", plain).split())


def _words(label: str) -> str:
    """A label folded, with the joints of snake_case, CamelCase and R's dotted.names opened."""
    return fold(re.sub(r"_|(?<=[a-zA-Z])\.+(?=\w)|(?<=[a-z]{2})(?=[A-Z][a-z])", " ", label[:300]))


def names_age(label: str) -> bool:
    """Whether a header names the column of ages."""
    text = _words(label)
    return bool(_AGE.search(text)) and len(text) < 60 and meaning_of(label) is None


def names_sex_or_year(label: str) -> bool:
    """Whether a header names a column of sexes or of years, which may be coded as numbers."""
    pattern = r"(sex[eo]?|gender|geschlecht|year|period[eo]?|time|cohort|jahr|ann?ee|ann?o)( ?id)?"
    return re.fullmatch(pattern, _words(label)) is not None


def is_foreign(label: str) -> bool:
    """Whether a label names rates of something other than death."""
    return re.search(_FOREIGN, _words(label)) is not None


@lru_cache(maxsize=4096)
def meaning_of(label: str) -> Meaning | None:
    """The quantity that a header names. A symbol counts for more than words.

    >>> [meaning_of(label).quantity for label in ("l(x)", "nLx", "Probabilità di morte")]
    ['l', 'L', 'q']
    """
    text = _words(label)
    if is_foreign(label):
        return Meaning(FOREIGN)
    if re.search(r"[ck]umul", text) and re.search(r"death|dying|mortal|hazard|deces|sterb", text):
        return Meaning(CUMULATIVE)
    if re.search(_ASIDE, text):
        return Meaning(ASIDE)
    in_words = next((meaning for meaning, words in _WORDS if re.search(words, text)), None)
    plain = unicodedata.normalize("NFKC", label[:300]).replace("ℓ", "l")
    plain = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})", " ", plain)
    symbol = _SYMBOL.search(plain) or re.search(
        r"(?i)(?:^|[\d_ ])([ql])(?:$|[_. ])|^([pmdet])$", plain if not in_words else ""
    )
    if symbol is None:
        return in_words
    letter = symbol[1] or symbol[2]
    if letter in "qp" and re.match(r"\W*1 ?- ?n?[qp]", text):
        return Meaning("p" if letter == "q" else "q")
    if letter in "LDSs" and in_words:
        return in_words
    if letter in "DM":  # Also commutation functions, and counts of deaths.
        return Meaning(letter.lower(), sure=False)
    return Meaning({"L": "L", "t": "T", "T": "T"}.get(letter, letter.lower()))


def scale_of(label: str) -> int | None:
    """The number of lives that a label says its rates are per.

    >>> scale_of("q (per mille)"), scale_of("Quotient pour 100 000"), scale_of("1000qx")
    (1000, 100000, 1000)
    """
    text = _words(label)
    if match := _SCALE.search(text) or re.search(r"^n?[qm]x? \(?(10{2,6})\)?$", text):
        return int(re.sub(r"\D", "", next(filter(None, match.groups()))))
    return next((scale for words, scale in _SCALE_WORDS.items() if re.search(words, text)), None)


def qualifier_of(label: str) -> str | None:
    """The words by which a header marks its figures as not plain yearly mortality from all causes.

    >>> qualifier_of("Monthly qx"), qualifier_of("Probability of dying from age x to x+1")
    ('monthly', None)
    """
    found = re.search(_QUALIFIER, _words(label))
    return found[0] if found else None


def names_time(label: str) -> bool:
    """Whether a header names time gone by, which is an age only if counted from birth."""
    return re.fullmatch(r"t|k|n|time|year|period", _words(label)) is not None


def years_spanned(label: str) -> int | None:
    """The number of years that a label says each probability covers.

    >>> years_spanned("5qx"), years_spanned("10-year probability of death"), years_spanned("1000qx")
    (5, 10, None)
    """
    years = r"([2-9]|[1-9]\d)"
    pattern = (
        rf"^\W*{years} ?[qp] ?\(?x|\bx(?:,| to| and) ?x ?\+ ?{years}(?!\d)"
        rf"|\bwithin {years} years|(?<![\d-]){years}[- ]year (?:prob|risk|surviv|death prob)"
    )
    match = re.search(pattern, _words(label))
    return int(next(filter(None, match.groups()))) if match else None


def counts_in_other_units(label: str) -> bool:
    """Whether the header of a column of ages gives them in months, weeks or days."""
    text = re.sub(_BIRTHDAY, "", _words(label))
    short = re.search(r"\b(months?|weeks?|days?|mois|meses|mesi|monaten?|wochen|tagen?)\b", text)
    return bool(short) and not re.search(r"\b(years?|ans|annees|anos|anni|jahren?)\b", text)


def counts_to_next_birthday(label: str) -> bool:
    """Whether a label gives ages next birthday. "ANB" does not: it also means the nearest."""
    return re.search(rf"\bage\W*(at )?next[ -]{_BIRTHDAY}", _words(label)) is not None


def says_grouped(label: str) -> bool:
    """Whether a label says that a probability spans a whole age group, as "nqx" does."""
    pattern = r"(?<![a-z0-9])(n|5|10) ?q|x ?\+ ?(n|5)|x, ?n|abridged|abrege|abreviad|quinquenal"
    return re.search(pattern, _words(label)) is not None


@lru_cache(maxsize=4096)
def sex_of(label: str) -> str | None:
    """ "male", "female" or "total", if the words of a label name one."""
    text = _words(label)
    named = [
        sex for sex, words in _SEXES.items() if re.search(rf"(?<![a-z])({words})(?![a-z])", text)
    ]
    if len(named) == 1:
        return named[0]
    if re.search(_BOTH, text) or re.fullmatch(_TOTAL, _beside_symbol(label)):
        return "total"
    return "total" if named and re.match(_TOTAL.removeprefix("t|"), text) else None


def _beside_symbol(label: str) -> str:
    return re.sub(r"[\W\d_]+", "", _words(re.sub(r"^q[_. ]", "", _SYMBOL.sub(" ", label))))


def sexes_of(labels: Iterable[str], *, of_sexes: bool = False) -> dict[str, str | None]:
    """The sex that each of some sibling labels names, where an initial is read by its company.

    "M" is a man beside "F", a woman beside "H" (hombre), and otherwise may be a death rate,
    unless the labels are known to be `of_sexes`.
    """
    initials = {label: _beside_symbol(label) for label in labels}
    present = set(initials.values())
    letters = {}
    if {"h", "m"} <= present:
        letters = {"h": "male", "m": "female"}
    elif of_sexes or (present & {"m", "h"} and present & {"f", "w", "k"}):
        letters = {"m": "male", "h": "male", "f": "female", "w": "female", "k": "female"}
    return {label: letters.get(initial) or sex_of(label) for label, initial in initials.items()}


@lru_cache(maxsize=4096)
def periods_of(label: str) -> tuple[tuple[int, int], ...]:
    """The calendar years or runs of years in a label, each as (first, last).

    >>> periods_of("2022/24"), periods_of("qx_2019")
    (((2022, 2024),), ((2019, 2019),))
    """
    periods = []
    for first, last in _PERIOD.findall(fold(label[:300])):
        end = int(first[: 4 - len(last)] + last)
        if len(last) == 2 and end < int(first) and int(first[2:]) >= 90:
            end += 100
        periods.append((int(first), max(end, int(first))))
    return tuple(periods)
