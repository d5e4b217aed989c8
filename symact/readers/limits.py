"""How large an input may be. Each limit is checked before the work that it guards."""

from __future__ import annotations

from symact.errors import ReadError

MEGABYTE = 1_000_000
FILE_BYTES = 250 * MEGABYTE
XML_BYTES = 20 * MEGABYTE
WORKBOOK_BYTES = 100 * MEGABYTE
ROWS = 2_000_000
CELLS = 50_000_000
COLUMNS = 2_000
OLDEST_AGE = 200


def require_within(amount: int, limit: int, unit: str) -> None:
    """Refuse an input that has more than `limit` of `unit`."""
    if amount > limit:
        raise ReadError(
            f"It is too large: it has more than the limit of {limit:,} {unit}. "
            "Save the table that you need in a smaller file."
        )
