"""Write the parts of the docs that come from the code: python -m scripts.write_docs [--check]"""

import inspect
import re
import sys
from pathlib import Path

import sympy as sp

import symact
from symact import abc, notation
from symact.identities import errata
from symact.notation.node import Node
from symact.notation.status import Status
from symact.parser import parse
from symact.proof.render import lines_as_latex

DOCS = Path(__file__).resolve().parents[1] / "docs"
GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
GROUPS = {
    "survival": "Survival",
    "life_table": "Life-table columns and expectations",
    "rates": "Rates of interest",
    "annuities": "Annuities and accumulations",
    "insurances": "Insurances",
    "net_values": "Net premiums and reserves",
    "commutation": "Commutation functions",
    "contingent": "Contingent functions",
    "random_variables": "Random variables",
}
KEYWORDS = [
    "annuity_due(x, defer=u)",
    "annuity_due(x, n, m=12)",
    "insurance(x, m=oo)",
    "insurance(x, moment=2)",
    "insurance(x, interest=j)",
    'insurance(x, benefit="increasing")',
    'insurance(x, n, benefit="decreasing")',
    'insurance(x, m=oo, benefit="continuously_increasing")',
    "premium(x, n, pay=k, endowment=True)",
    "premium(x, m=oo, premium_m=1)",
]
RANDOM = {"z": abc.v ** symact.future_lifetime(abc.x), "w": symact.future_lifetime(abc.x)}
STATUSES = {
    "joint": "annuity_due(joint(x, y))",
    "last_survivor": "annuity_due(last_survivor(x, y))",
    "select": "qx(select(x, s))",
    "life": 'qx(life(x, "female"))',
}


def maths(expr):
    return "$`" + symact.latex(expr).replace("|", r"\vert ") + "`$"


def defined(node):
    definition = node.definition()
    return maths(node if definition is None else sp.Eq(node, definition, evaluate=False))


def meaning(obj):
    text = " ".join(inspect.getdoc(obj).partition(">>>")[0].split()).replace("``", "`")
    pieces = re.split(r"(`.*?`)", text)
    return "".join(p if p.startswith("`") else re.sub(r"([_|*])", r"\\\1", p) for p in pieces)


def call(cls):
    parameters = inspect.signature(cls).parameters.values()
    return f"`{cls.__name__}({', '.join(str(p.replace(annotation=p.empty)) for p in parameters)})`"


def example(cls):
    """The function at the standard letters, with a term or a duration if it takes one."""
    parameters = inspect.signature(cls).parameters
    wanted = [name for name, p in parameters.items() if p.default is p.empty or name in ("n", "t")]
    if cls in (symact.premium, symact.reserve):
        return cls(*(abc.x, abc.k)[: len(wanted) - 1])
    return cls(**{name: getattr(abc, name, None) or RANDOM[name] for name in wanted})


def table(heads, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in [heads, ["---"] * len(heads), *rows])


def exported(base):
    public = (getattr(notation, name) for name in notation.__all__)
    return [obj for obj in public if isinstance(obj, type) and issubclass(obj, base)]


def functions():
    groups = {title: [] for title in GROUPS.values()}
    for name in ("v", "d", "delta"):
        groups[GROUPS["rates"]].append([f"`{name}`", defined(getattr(abc, name)), "From `abc`."])
    for cls in sorted(exported(Node), key=lambda cls: inspect.getsourcelines(cls)[1]):
        title = GROUPS[cls.__module__.rpartition(".")[2]]
        groups[title].append([call(cls), defined(example(cls)), meaning(cls)])
    heads = ["Call", "Symbol and definition", "Meaning"]
    return "\n".join(f"### {title}\n\n{table(heads, rows)}" for title, rows in groups.items())


def keywords():
    return table(["Call", "Symbol"], [[f"`{text}`", maths(parse(text))] for text in KEYWORDS])


def statuses():
    examples = {cls: STATUSES[cls.__name__] for cls in exported(Status)}
    rows = [[f"`{text}`", maths(parse(text)), meaning(cls)] for cls, text in examples.items()]
    return table(["Example", "Symbol", "Meaning"], rows)


def misprints():
    return "\n".join(
        f"## {entry.id}: {entry.title}\n\n{entry.source}\n\n"
        f"```math\n{lines_as_latex(entry.statement_lines(), False, 46, 'aligned')}\n```\n"
        for entry in errata.values()
    )


def main(check):
    writers = {writer.__name__: writer for writer in (functions, keywords, statuses, misprints)}
    for page in sorted(DOCS.glob("*.md")):
        old = page.read_text(encoding="utf-8")
        new = GENERATED.sub(lambda part: f"{part[1]}\n{writers[part[2]]()}\n{part[3]}", old)
        if new != old and check:
            sys.exit(f"docs/{page.name} is out of date; run: python -m scripts.write_docs")
        if new != old:
            page.write_text(new, encoding="utf-8")


if __name__ == "__main__":
    main(check="--check" in sys.argv)
