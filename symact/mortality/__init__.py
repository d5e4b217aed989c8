"""Laws of mortality, life tables and fractional-age rules."""

__all__: list[str] = []
