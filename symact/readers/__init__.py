"""Life tables from the files that people have."""

__all__: list[str] = []
