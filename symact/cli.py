"""The ``symact`` command."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import sympy as sp

import symact
from symact.abc import i
from symact.errors import ParseError, SymactError, nearest
from symact.mortality import FractionalRule, Mortality
from symact.parser import parse, parse_assumptions, parse_mortality
from symact.parser.options import parse_ages, parse_interest
from symact.parser.vocabulary import exported
from symact.progress import Progress
from symact.proof import Verdict

if TYPE_CHECKING:
    from symact.identities import Identity

EXIT_CODES = {Verdict.PROVED: 0, Verdict.REFUTED: 1, Verdict.UNKNOWN: 3}
BAD_INPUT, FAULT, INTERRUPTED, BROKEN_PIPE = 2, 4, 130, 141
#: The options of ``read_table``, each with the help for its flag.
FILE_OPTIONS = {
    "year": "the year or period, such as 2021 or 2018-2020",
    "sex": "female, male or total",
    "column": "the column, by name or by position from 1",
    "sheet": "the sheet of a workbook, by name or by position from 1",
    "values": 'what the column holds: qx, lx, mx, px, nqx or "qx per 1000"',
    "where": "a region or any other label; may be repeated",
    "table": "the table's number among those that an error lists",
    "select_ages": "whether a select table's rows are issue or attained ages",
    "age_column": "the column of ages, by name or by position from 1",
    "decimal": "the decimal mark: . or ,",
    "encoding": "the encoding of a text file, such as cp1252",
    "fractional": "the rule between whole ages: UDD (default), CONSTANT_FORCE, BALDUCCI, HOSSAIN",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", symact.SymactWarning)
            warnings.showwarning = _warn
            code = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
        return code
    except BrokenPipeError:
        # Python flushes again as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except (SymactError, OSError) as error:
        _say(f"error: {error}")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        # Python's own exit code would be 1, which here means "refuted".
        if os.environ.get("SYMACT_TRACEBACK"):
            raise
        _say(f"internal error: {type(error).__name__}: {error} (SYMACT_TRACEBACK=1 shows where)")
        return FAULT


def _run(argv: Sequence[str]) -> int:
    # argparse would take "-d" or "-5%" for an option; a leading space prevents that.
    words = [f" {word}" if re.match(r"-(?!-|h$)", word) else word for word in argv]
    try:
        arguments = _parser().parse_args(words)
    except SystemExit as done:
        return int(done.code or 0)
    return arguments.run(arguments)


def _say(message: str) -> None:
    """Write to stderr, with the options of ``read_table`` named as flags."""
    keyword = rf"(?<![\w(])(timeout|{'|'.join(FILE_OPTIONS)})="
    if message.startswith(("error", "warning")):
        message = re.sub(keyword, lambda match: f"{_flag(match[1])} ", message)
    text = "".join(c if c.isprintable() or c == "\n" else " " for c in message)
    print(f"symact: {text}", file=sys.stderr)


def _warn(message: Warning | str, *_: Any, **__: Any) -> None:
    _say(" ".join(f"warning: {message}".split()))


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _show(result: Any, arguments: argparse.Namespace) -> None:
    print(result.latex(arguments.macros) if arguments.format == "latex" else result)


def _assumptions(arguments: argparse.Namespace) -> list[Any]:
    return [item for text in arguments.assume for item in parse_assumptions(text)]


def _expression(text: str) -> sp.Expr:
    expr = parse(text)
    if not isinstance(expr, sp.Expr):
        raise ParseError(f"{text!r} is a statement; give one expression, or use `symact prove`.")
    return expr


def _given(text: str) -> tuple[sp.Expr, sp.Expr]:
    equation = parse(text)
    if not isinstance(equation, sp.Eq):
        raise ParseError(f'{text!r} gives no value; write it as in "insurance(x) = 0.3".')
    return equation.lhs, equation.rhs


def _time_limit(arguments: argparse.Namespace) -> dict[str, Any]:
    if arguments.timeout is None:
        return {}
    if not 0 < arguments.timeout < 1e6:
        raise ParseError(f"--timeout is {arguments.timeout}; give a number of seconds, such as 60.")
    return {"timeout": arguments.timeout}


def _prove(arguments: argparse.Namespace) -> int:
    claim, assumptions = parse(arguments.claim), _assumptions(arguments)
    if not isinstance(claim, sp.Rel | sp.And):
        raise ParseError(
            f"{arguments.claim!r} is not an equation or inequality; "
            'write two sides with a sign between, as in "px(x) + qx(x) = 1".'
        )
    with Progress("Proving"):
        proof = symact.prove(claim, assume=assumptions, **_time_limit(arguments))
    _show(proof, arguments)
    return EXIT_CODES[proof.status]


def _derive(arguments: argparse.Namespace) -> int:
    expr, assumptions = _expression(arguments.expression), _assumptions(arguments)
    using = [exported(False).get(text.strip()) or _expression(text) for text in arguments.using]
    given = dict(map(_given, arguments.given))
    with Progress("Deriving"):
        derivation = symact.derive(expr, using, assumptions, given=given, **_time_limit(arguments))
    _show(derivation, arguments)
    return 0


def _latex(arguments: argparse.Namespace) -> int:
    for formula in [parse(text) for text in arguments.formulas]:
        print(symact.latex(formula, arguments.macros, width=arguments.width))
    return 0


def _table(arguments: argparse.Namespace) -> int:
    columns = {text.strip(): _expression(text) for text in arguments.columns}
    interest = _interest(arguments.interest, columns)
    ages = None if arguments.ages is None else parse_ages(arguments.ages)
    with Progress("Reading"):
        tables = _mortalities(arguments)
    for label, table in tables.items():
        _say(f"{label or 'mortality'}: {table!r}")
    first = next(iter(tables.values()))
    mortality = first if list(tables) == [None] else tables
    ages = ages or _usual_ages(first, columns.values())
    with Progress("Computing"):
        result = symact.tabulate(columns, ages, mortality, interest)
    print(getattr(result, f"to_{arguments.format}")().rstrip("\n"))
    return 0


def _interest(text: str | None, columns: dict[str, sp.Expr]) -> sp.Expr | None:
    """The rate, with any complaint in the terms of the command line."""
    if text is None:
        if needy := [name for name, column in columns.items() if i in column.free_symbols]:
            raise ParseError(f"{needy[0]} needs a rate of interest; give one, as in --interest 5%.")
        return None
    rate = parse_interest(text)
    if rate >= 1 and "%" not in text:
        _warn(f"--interest {text} means {100 * rate:g}% a year. Add % if you meant {rate:g}%.")
    return sp.Float(rate)


def _usual_ages(mortality: Any, columns: Iterable[sp.Expr]) -> list[float]:
    """A table's own ages; for a law, those from 20 to 100 that somebody reaches."""
    if hasattr(mortality, "select_qx") and any(column.has(symact.select) for column in columns):
        return list(mortality.select_qx)
    limit = mortality.limiting_age if mortality.limiting_age.is_number else sp.oo
    ages = getattr(mortality, "ages", range(20 if limit > 20 else 0, 101))
    return [int(age) for age in ages if mortality.first_age <= age < limit]


def _mortalities(arguments: argparse.Namespace) -> dict[str | None, Mortality]:
    """Each ``--mortality``, under its label if it has one."""
    options = {name: value for name in FILE_OPTIONS if (value := getattr(arguments, name))}
    if arguments.fractional:
        options["fractional"] = _rule(arguments.fractional)
    tables: dict[str | None, Mortality] = {}
    for text in arguments.mortality or ["SULT"]:
        labelled = None if os.path.exists(text) else re.fullmatch(r"([\w -]+)=(.+)", text)
        label, source = labelled.groups() if labelled else (None, text)
        if label in tables:
            raise ParseError(
                "--mortality is given twice; label each table, as in --mortality female=FILE."
            )
        tables[label] = _mortality(source, options)
    return tables


def _rule(text: str) -> FractionalRule:
    rules = {key: obj for key, obj in exported(True).items() if isinstance(obj, FractionalRule)}
    rule = rules.get(text.upper().replace("-", "_"))
    if rule is None:
        raise ParseError(
            f"Unknown rule {text!r}; choose from {', '.join(rules)}.{nearest(text, rules)}"
        )
    return rule


def _mortality(source: str, options: dict[str, Any]) -> Mortality:
    if os.path.exists(source) or not re.fullmatch(r"\s*\w+\s*(\(.*)?", source, re.DOTALL):
        return symact.read_table(source, **options)
    if source.isidentifier() and source not in exported(True):
        advice = nearest(source, exported(True))
        raise ParseError(f"{source!r} is neither a file nor a law of mortality.{advice}")
    mortality = parse_mortality(source)
    if "fractional" in options and hasattr(mortality, "with_fractional"):
        options = dict(options)
        mortality = mortality.with_fractional(options.pop("fractional"))
    if options:
        raise ParseError(f"{_flag(min(options))} is for a file, not for {source}; leave it out.")
    return mortality


def _identities(arguments: argparse.Namespace) -> int:
    # Building the catalogue takes a moment, which the other commands need not spend.
    from symact.handbook import handbook, topic_of
    from symact.identities import errata

    entries = _chosen(arguments.ids)
    if not (arguments.verify or arguments.ids or arguments.format == "latex"):
        _list((topic_of(entry), entry) for entry in entries)
        return 0
    decided = []
    with Progress("Proving") as progress:
        for count, entry in enumerate(entries, 1):
            progress.message = f"Proving {count} of {len(entries)}: {entry.id}"
            decided.append((entry, entry.prove()))
    wrong = [
        (entry, proof)
        for entry, proof in decided
        if proof.status != ("refuted" if errata.get(entry.id) is entry else "proved")
    ]
    if arguments.format == "latex":
        print(handbook(decided, arguments.macros), end="")
    elif arguments.verify:
        for entry, proof in decided:
            print(f"{proof.status:<8} {entry.id}: {entry.title}")
        counts = [f"{sum(p.status is v for _, p in decided)} {v}" for v in Verdict]
        print(f"{', '.join(counts)}; {len(wrong)} not as the catalogue says")
    else:
        shown = (f"{e.id}: {e.title}\n{e.source}".strip() + f"\n{proof}" for e, proof in decided)
        print("\n\n".join(shown))
    for entry, proof in wrong:
        _say(f"{entry.id} is {proof.status}, against the catalogue")
    return 1 if wrong else 0


def _chosen(ids: Sequence[str]) -> list[Identity]:
    """The entries with these ids and their parts; all of them if there are no ids."""
    from symact.identities import catalogue, errata

    entries = [*catalogue.values(), *errata.values()]
    chosen = []
    for wanted in ids:
        found = [entry for entry in entries if f"{entry.id}.".startswith(f"{wanted}.")]
        if not found:
            advice = nearest(wanted, [*catalogue, *errata])
            raise ParseError(
                f"No identity has the id {wanted!r}; `symact identities` lists them.{advice}"
            )
        chosen += found
    return chosen or entries


def _list(entries: Iterable[tuple[str, Identity]]) -> None:
    current = None
    for topic, entry in entries:
        if topic != current:
            print(f"{topic}\n{'=' * len(topic)}\n")
        print(entry, end="\n\n")
        current = topic


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ParseError(f"{message}. See `{self.prog} --help`.")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="symact",
        description="Prove, derive, typeset and compute life-table formulas.",
        epilog="Exit codes: 0 done or proved, 1 refuted, 2 bad input, 3 unknown, 4 internal error.",
    )
    parser.add_argument("--version", action="version", version=f"symact {symact.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Any, summary: str, formats: Sequence[str] = ()) -> argparse.ArgumentParser:
        sub = commands.add_parser(run.__name__.lstrip("_"), help=summary, description=summary)
        sub.set_defaults(run=run)
        if formats:
            sub.add_argument("--format", choices=formats, default="text")
        if run is not _table:
            sub.add_argument("--macros", action="store_true", help="LaTeX for actuarialsymbol")
        return sub

    def repeated(sub: argparse.ArgumentParser, flag: str, text: str) -> None:
        sub.add_argument(flag, action="append", default=[], help=f"{text}; may be repeated")

    prove = command(_prove, "Prove or refute an equation or inequality.", ["text", "latex"])
    prove.add_argument("claim", help='such as "insurance(x) = 1 - d*annuity_due(x)"')
    derive = command(_derive, "Work an expression out in standard functions.", ["text", "latex"])
    derive.add_argument("expression", help='such as "Sum(v**k*px(x, k), (k, 0, n - 1))"')
    repeated(derive, "--using", 'a function for the answer, such as "annuity_due(x)" or Tx')
    repeated(derive, "--given", 'a known value, such as "insurance(x) = 0.3"')
    for sub in (prove, derive):
        repeated(sub, "--assume", 'UDD, a law, "Q.integer(x)" or a relation such as "t <= 1"')
        sub.add_argument("--timeout", type=float, help="give up after this many seconds")

    latex = command(_latex, "Typeset formulas in International Actuarial Notation.")
    latex.add_argument("formulas", nargs="+", metavar="formula", help='such as "annuity_due(x, n)"')
    latex.add_argument("--width", type=float, help="break lines at this many ems; a page has 33")

    table = command(_table, "Compute expressions in x at each age.", ["text", "csv", "latex"])
    table.add_argument("columns", nargs="+", metavar="expression", help='such as "annuity_due(x)"')
    repeated(
        table,
        "--mortality",
        'a file or a law, such as "Gompertz(3e-4, 1.07)" (default SULT), or LABEL=FILE',
    )
    table.add_argument("--interest", help="the effective annual rate: 5%% or 0.05")
    table.add_argument("--ages", help="FIRST:LAST[:STEP] with both ends, or a list with commas")
    reading = table.add_argument_group("reading a file")
    for name, text in FILE_OPTIONS.items():
        reading.add_argument(
            _flag(name), action="append" if name == "where" else "store", help=text
        )

    identities = command(_identities, "List or prove the catalogue.", ["text", "latex"])
    identities.add_argument("ids", nargs="*", metavar="id", help="show the proofs of these alone")
    identities.add_argument("--verify", action="store_true", help="prove each, and refute errata")
    return parser
