"""Numbers from expressions: compiled for NumPy, or slowly in mpmath."""

__all__: list[str] = []
