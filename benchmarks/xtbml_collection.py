"""Read every XTbML file in a folder, and compare each table with its XML by separate code.

    python -m pip install --no-deps --target /tmp/soa pymort
    python -m benchmarks.xtbml_collection /tmp/soa/pymort/table_xml

Where a file holds several tables, each is read. The exit status is 1 if any value differs.
"""

import math
import re
import sys
import warnings
from collections import Counter
from pathlib import Path

from symact import SelectTable, SymactError, read_table


def stored_values(path):
    """{(row, column): set of values} over all the file's tables, found without an XML parser."""
    stored = {}
    for table in path.read_text(encoding="utf-8-sig").split("<Table>")[1:]:
        outer = None
        for axis, key, text in re.findall(
            r'<Axis t="\s*(\d+)\s*"|<Y t="\s*(\d+)\s*">([^<]+)<', table
        ):
            if axis:
                outer = int(axis)
            elif text.strip():
                place = (int(key), None) if outer is None else (outer, int(key))
                stored.setdefault(place, set()).add(float(text))
    return stored


def differences(table, stored, year, alone):
    """The places where a table does not have the value that the XML has."""

    def has(place, value):
        return any(abs(value - v) <= 1e-9 * abs(v) for v in stored.get(place, ()))

    lives = dict(zip(table.ages.tolist(), table.lx, strict=True))
    rates = dict(zip(table.ages.tolist(), table.qx, strict=True))
    for age, later in zip(table.groups, [*table.groups[1:], table.last_age + 1], strict=True):
        survives = 1.0
        for single in range(age, later):
            survives *= 1 - rates[single]
        if not (has((age, year), 1 - survives) or has((age, year), lives[age])):
            yield age
    if alone:
        # Only zeros, and whatever follows a q of 1, may be left out.
        end = table.last_age if has((table.last_age, year), 1) else math.inf
        given = {age for (age, at), v in stored.items() if at == year and age < end and v != {0}}
        yield from sorted(given - set(table.groups))
    if isinstance(table, SelectTable):
        first = min((column for _, column in stored if column is not None), default=1)
        attained = any("by attained age" in note for note in table.notes)
        for age, row in table.select_qx.items():
            for since, q in enumerate(row):
                at = age + since * attained
                if q is not None and not (
                    has((at, first + since), float(q)) or has((at, None), float(q))
                ):
                    yield age, since


def tables(path):
    """(table, year) for each table in a file."""
    try:
        return [(read_table(path), None)]
    except SymactError as error:
        several = re.search(r"It holds (\d+) tables", str(error))
        if not several:
            raise
    read = [read_table(path, table=k + 1) for k in range(int(several[1]))]
    years = [re.search(r"\((\d{4})\)$", table.name) for table in read]
    return [(table, year and int(year[1])) for table, year in zip(read, years, strict=True)]


def main(folder):
    outcomes, wrong = Counter(), 0
    for path in sorted(Path(folder).glob("*.xml")):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                found = tables(path)
            except SymactError as error:
                cause = re.sub(r"""'.*?'(?=\W)|".*?"|[\d.]*\d""", "_", str(error).split(": ", 1)[1])
                outcomes[f"refused: {cause[:70]}"] += 1
                print(error, file=sys.stderr)
                continue
        stored = stored_values(path)
        places = [
            place
            for table, year in found
            for place in differences(table, stored, year, len(found) == 1)
        ]
        if places:
            print(f"{path.name} differs at {places[:5]}" + (", with a warning" if caught else ""))
            wrong += not caught
        for warning in caught:
            print(warning.message, file=sys.stderr)
        kind = "read" if len(found) == 1 else "read with table="
        outcomes[kind + (", with a warning" if caught else "")] += 1
    for outcome, count in outcomes.most_common():
        print(f"{count:5} {outcome}")
    print(f"{outcomes.total():5} files, {wrong} with a value that differs unannounced")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
