"""Lexis regions, stable populations and projections."""

__all__: list[str] = []
