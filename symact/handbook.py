"""The catalogue as a LaTeX document."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import symact
from symact.identities import Identity, errata, topics
from symact.notation.glyph import escape_latex
from symact.proof import Proof, Verdict
from symact.proof.render import Sentence, lines_as_latex, words_as_latex

# The text of an A4 page with these margins is 48 ems wide, less the indent of a display.
_WIDTH = 46.0
_PREAMBLE = r"""\documentclass[a4paper,fleqn]{article}
\usepackage{amsmath}
%(macros)s\setlength{\textwidth}{170mm}
\setlength{\oddsidemargin}{-5.4mm}
\setlength{\textheight}{245mm}
\setlength{\topmargin}{-14mm}
\setlength{\mathindent}{1em}
\setlength{\parindent}{0pt}
\allowdisplaybreaks
\raggedbottom
\raggedright
\predisplaypenalty=10000
\title{A handbook of life-table identities}
\author{symact %(version)s}
\date{}
\begin{document}
\maketitle
Each proof here was found by symact when it wrote this document. An identity holds for every life
table that meets its assumptions and the conditions at the end of its proof. Ages and durations are
not negative, $n$, $k$ and $m$ are whole numbers, and $i > -1$.
\tableofcontents
"""
_OPENINGS = {
    Verdict.PROVED: "Proof.",
    Verdict.REFUTED: "This is false.",
    Verdict.UNKNOWN: "Neither proved nor refuted.",
}

Decided = tuple[Identity, Proof]


def topic_of(entry: Identity) -> str:
    """The heading under which an entry stands."""
    if errata.get(entry.id) is entry:
        return "Errata"
    holding = (title for title, entries in topics.items() if any(e is entry for e in entries))
    return next(holding, "Other identities")


def handbook(decided: Iterable[Decided], macros: bool = False) -> str:
    """A document with each entry's statement, assumptions, source and proof, by topic."""
    package = "\\usepackage{actuarialsymbol}\n" if macros else ""
    parts = [_PREAMBLE % {"macros": package, "version": symact.__version__}]
    sections: dict[str, list[str]] = {}
    for entry, proof in decided:
        sections.setdefault(topic_of(entry), []).extend(_entry(entry, proof, macros))
    for title, body in sections.items():
        parts += [rf"\section{{{escape_latex(title)}}}", *body]
    return "\n".join([*parts, r"\end{document}", ""])


def _entry(entry: Identity, proof: Proof, macros: bool) -> Iterator[str]:
    yield rf"\subsubsection*{{\boldmath {words_as_latex(entry.title)}}}"
    source, name = words_as_latex(entry.source), escape_latex(entry.id)
    yield rf"\textit{{{source}}}\hfill\ \mbox{{\small [{name}]}}\nopagebreak"
    lines = [*entry.statement_lines(), Sentence((_OPENINGS[proof.status],)), *proof.argument()]
    yield lines_as_latex(lines, macros, _WIDTH, paged=True)
