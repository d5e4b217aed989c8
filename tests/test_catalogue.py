"""Every identity is proved, every erratum is refuted, and the handbook of them all compiles."""

import functools
import re

import pytest

from symact.handbook import handbook
from symact.identities import catalogue, errata, topics
from symact.proof import Verdict

ENTRIES = [*catalogue.values(), *errata.values()]
proof_of = functools.cache(lambda place: ENTRIES[place].prove())


def each(entries):
    places = [ENTRIES.index(entry) for entry in entries.values()]
    return pytest.mark.parametrize("place", places, ids=list(entries))


@each(catalogue)
def test_identity_is_proved(place):
    proof = proof_of(place)
    assert proof.status is Verdict.PROVED, proof
    assert proof.steps
    assert not re.search(r"Dummy|(?<![\w}'])_[a-z]", str(proof)), "an internal name shows"


@each(errata)
def test_erratum_is_refuted(place):
    proof = proof_of(place)
    assert proof.status is Verdict.REFUTED, proof
    assert proof.counterexample is not None


def test_every_identity_has_one_topic():
    assert sorted(entry.id for entries in topics.values() for entry in entries) == sorted(catalogue)


@pytest.fixture(scope="module")
def document():
    return handbook((entry, proof_of(place)) for place, entry in enumerate(ENTRIES))


def test_the_handbook_holds_every_entry(document):
    assert document.count(r"\subsubsection*") == len(ENTRIES)
    assert document.count(r"\section{") == len(topics) + bool(errata)
    assert document.count(r"\text{Proof.}") == len(catalogue)
    assert document.count(r"\text{Counterexample:}") == len(errata)


def test_the_handbook_compiles_and_nothing_overflows(document, pdflatex):
    assert pdflatex(document) == []


def test_katex_and_mathjax_read_every_formula(document, browser_typesetters):
    blocks = re.findall(r"\\begin\{align\*\}.*?\\end\{align\*\}", document, re.DOTALL)
    assert len(blocks) == len(ENTRIES)
    assert browser_typesetters(blocks) == []
