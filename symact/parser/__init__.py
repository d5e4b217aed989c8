"""Formulas typed as text. They are read from Python's syntax tree and never executed."""

from symact.parser.reader import parse, parse_assumptions, parse_mortality

__all__ = ["parse", "parse_assumptions", "parse_mortality"]
