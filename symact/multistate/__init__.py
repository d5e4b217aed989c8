"""Several states: models, matrix formulas and stepping schemes."""

__all__: list[str] = []
