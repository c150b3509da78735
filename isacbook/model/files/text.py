"""Delimited text, as MATLAB, NumPy, pandas and spreadsheets save it."""

import csv
import itertools
import json
import re
from pathlib import Path

import numpy as np

from .. import validate
from ..linalg import Array
from .packet import Contents, Packet, Unreadable, require_size

PLAIN = str.maketrans("\u2212\u00a0\u202f", "-  ", "\ufeff\x1a")
BLANK = " \t,;|\"'"
# Blank lines and comments, but not a row that starts with a spreadsheet's #N/A or ####.
SKIPPED = re.compile(r"$|%|#(?!(N/A|NV|[A-Z/0]+[!?]|##+(?=[,;\t].*\d)))")
IMAGINARY = re.compile(r"\*?(?:im|[ijIJ])(?=\)?$)")
SPACED_SIGN = re.compile(r"(?<=[\d.]) *([+-]) +(?=[\d.])")  # as in 1 + 2i
COMPLEX = re.compile(r"\(?[-+.\d][-+.,\deE*]*(im|[ijIJ])\)?$")
WORD = re.compile("[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
MISSING = re.compile(r"n/?a|<na>|nan|-?inf|null|none|nil|missing", re.IGNORECASE)
# Words in the name of a column that holds a part of a number, or no channel at all.
REAL, IMAG = {"r", "re", "real"}, {"im", "imag", "imaginary"}
SIZE = {"abs", "amp", "amplitude", "db", "mag", "magnitude"}
PHASE = {"ang", "angle", "arg", "deg", "ph", "phase"}
PARTS = REAL | IMAG | SIZE | PHASE | {"i", "q"}
LABELS = {"snapshot", "packet", "index", "counter", "id", "time", "timestamp", "frequency"}
LONG = 8  # so many real channel gains are hardly ever in order, or whole, by chance
FORM = "Write each channel gain in one cell, as 1.5+2i or 1.5+2j."


def _decode(raw: bytes) -> str:
    # UTF-8, -16 or -32. Numbers are ASCII, so a heading in another code page does no harm.
    text = raw.decode(json.detect_encoding(raw), "replace")
    if re.search("[\0-\x08]", text):
        raise Unreadable(
            "is damaged, or is neither a MATLAB file, a NumPy file nor text. Save the "
            "channels as one of these. Pickles are never opened, since they can run code."
        )
    if re.search(r"^# (Created by Octave|type: )", text, re.MULTILINE):
        raise Unreadable("is in Octave's own format. Save it again with save -v7.")
    return text.translate(PLAIN)


def _number(cell: str) -> complex | None:
    """Return the value of a cell, in which a comma is a decimal mark, or None."""
    cell, marks = IMAGINARY.subn("j", cell)
    if "(" in cell and not marks:  # (1,2) is a pair, and (1.5) an accountant's −1.5
        return None
    try:
        return complex(cell.replace(",", ".").replace("+-", "-"))
    except ValueError:
        return None


def _split(lines: dict[int, str]) -> dict[int, list[str]]:
    """Split each line into cells, at the delimiter that the last lines of numbers share."""
    numeric = [line for line in lines.values() if re.match(r"\W*\d", line)][-9:]
    samples = [re.sub(r'"[^"]*"', "0", line).strip(BLANK) for line in numeric]
    shared = (m for m in ";\t|," if 2 * sum(m in line for line in samples) >= len(samples))
    delimiter = next(shared, " ")
    rows = {}
    for number, line in lines.items():
        line = SPACED_SIGN.sub(r"\1", line)
        if delimiter == " ":
            line = line.strip().rstrip(",;")
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        rows[number] = [cell.strip().strip("'") for cell in cells]
    return {number: cells for number, cells in rows.items() if any(cells)}


def _is_heading(cells: list[str], rows: dict[int, list[str]], real: bool) -> bool:
    """Tell whether the first of the rows is a title or names, and not numbers with a typo."""
    filled, last = [cell for cell in cells if cell], next(reversed(rows.values()))
    counts = [list(map(str, range(first, first + len(filled)))) for first in (0, 1)]
    if not cells[0] and last[0] and filled == counts[0]:  # pandas leaves its index unnamed
        return True
    if len(filled) > 1 and filled in counts:  # numbered columns, unless the data look alike
        later = itertools.chain(*list(rows.values())[1:] or [cells])
        bare = any(cell.lstrip("+-").isdigit() for cell in later)
        return not bare or any(map(IMAGINARY.search, last))
    values = [None if real and IMAGINARY.fullmatch(cell) else _number(cell) for cell in filled]
    if any(value is not None and value.imag for value in values):
        return False
    numeric = values.count(None) <= len(values) / 2
    if len(cells) == len(last) and (numeric or any(map(MISSING.fullmatch, filled))):
        return False
    return values[0] is None and not re.fullmatch(r"[\d.,eE+-]+[ij]\S*", filled[0])


def _values(rows: dict[int, list[str]]) -> Array:
    first, width = next((number, len(cells)) for number, cells in rows.items())
    table = []
    for number, cells in rows.items():
        table.append([_number(cell) for cell in cells])
        if None in table[-1]:
            column = table[-1].index(None)
            found = repr(cells[column][:40]) if cells[column] else "an empty cell"
            raise Unreadable(
                f"has {found} in line {number}, column {column + 1}, where a number should "
                f"be. {FORM} Remove other columns, and start a line of comment with #."
            )
        if len(cells) != width:
            raise Unreadable(
                f"has {len(cells)} numbers in line {number}, but {width} in line {first}. "
                "Complete the shorter line or remove it."
            )
    return np.array(table, complex)


def _refuse_doubtful_commas(rows: dict[int, list[str]]) -> None:
    """Refuse commas that may group thousands."""
    commas = [(number, cell) for number, cells in rows.items() for cell in cells if "," in cell]
    points = any("." in cell for cells in rows.values() for cell in cells)
    if commas and (points or all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", c) for _, c in commas)):
        raise Unreadable(
            f"has {commas[0][1]!r} in line {commas[0][0]}, where the comma may mark decimals "
            "or thousands. Save the numbers with a decimal point and no other mark."
        )


def _names(lines: list[str], heading: list[str], width: int) -> list[set[str]]:
    """Return the words that tell each column from others, in the lines above a table."""
    names = [set[str]() for _ in range(width)]
    for line, delimiter in itertools.product(lines, ";\t|, "):
        text = line.strip(" \t,;|#%")
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        words = [{word.lower() for word in WORD.findall(cell)} for cell in cells]
        prose = SKIPPED.match(line.strip(BLANK)) or (delimiter == " " and cells != heading)
        if prose and re.search(r"\w \w", text):  # a sentence names no labels, and seldom parts
            words = [found & PARTS for found in words]
            if sum(map(bool, words)) < width // 2:
                continue
        if len(words) == width:
            names = [old | new for old, new in zip(names, words, strict=True)]
    shared = set.intersection(*names)
    return [words - shared for words in names]


def _refuse_parts(table: Array, names: list[set[str]], parts: bool) -> None:
    """Refuse two parts that would pass for two antennas, or for the real and imaginary ones."""
    words = set[str]().union(*names)
    if table.imag.any():
        mixed = table[:, ::2].imag.any() or table[:, 1::2].real.any()
        apart: object = min(table.shape) > 1 and not mixed
    elif parts:
        apart = words & (SIZE | PHASE) or names[0] & (IMAG | {"q"}) or names[-1] & REAL
    else:
        apart = words & (IMAG | PHASE) or ("i" in words and words & {"q", "r"})
    if apart:
        raise Unreadable(
            f"has the two parts of each number in separate columns. {FORM} Only two columns, "
            'real and then imaginary, can be read as they are, with axes="tx parts".'
        )


def _check_labels(path: Path, table: Array, names: list[set[str]]) -> None:
    """Refuse what must be a counter or a time, and warn of what is only as regular as one."""
    for kind, lines in (("column", table.T), ("row", table)):
        steps, n, real = np.diff(lines.real), lines.shape[1], ~lines.imag.any(axis=1)
        ordered = real & (steps >= 0).all(axis=1)
        whole = real & (lines.real % 1 == 0).all(axis=1) & (kind == "column")
        even = ordered & np.isclose(steps, steps[:, :1], atol=0).all(axis=1) & steps.any(axis=1)
        counter = even & (steps == 1).all(axis=1)
        # What all lines share marks none of them, as with an instrument's integers.
        ordered, whole, even, counter = (x & ~x.all() for x in (ordered, whole, even, counter))
        counter &= np.isin(lines[:, 0], (0, 1)) | (n >= LONG)
        regular = (ordered | whole) & ~np.isin(lines, (0, 1)).all(axis=1)
        sure = (counter | (regular & ~real.all())) & (n > 2)
        likely = (even & (n > 2)) | (regular & (n >= LONG)) | (counter & (lines[:, 0] == 0))
        if kind == "column":
            sure |= real & np.array([bool(words & LABELS) for words in names])
        else:
            sure, likely = sure[:1], likely[:1]
        where = f"{kind} {np.argmax(sure if sure.any() else likely) + 1}"
        finding = f"has real numbers in {where} that look like counters, times or frequencies."
        if sure.any():
            raise Unreadable(f"{finding} Remove that {kind}.")
        if likely.any():
            validate.warn(f"{path} {finding} If they are no channels, remove that {kind}.")


def read_text(path: Path, parts: bool) -> Contents:
    """Yield the table in a text file, without its titles, headings and comments."""
    require_size("it", path.stat().st_size, "bytes of text")
    lines = dict(enumerate(re.split(r"\r\n|\r|\n", _decode(path.read_bytes())), 1))
    kept = {k: line for k, line in lines.items() if not SKIPPED.match(line.strip(BLANK))}
    end = next(reversed(kept.values()), "")
    if found := re.search(r"\[[^]]*\d[^]]*\]", end):
        raise Unreadable(
            f"has a list in brackets in line {max(kept)}: {found[0]:.20}… Only its writer "
            "knows the order of its parts and antennas. Read it with the parser of that "
            "program, and save the complex channels with np.save."
        )
    rows = _split(kept)
    width = len(next(reversed(rows.values()), []))
    for cells in rows.values():
        while not cells[-1]:
            cells.pop()
    last, names = next(reversed(rows.values()), []), []
    real = not any(map(COMPLEX.match, itertools.chain(*rows.values())))
    for number, cells in list(rows.items()):
        if not _is_heading(cells, rows, real):
            break
        names = rows.pop(number)
    if not rows:
        raise Unreadable(f"holds no numbers{f' in lines like {end!r:.60}' * bool(end)}. {FORM}")
    if len(names) == width > max(map(len, rows.values())):
        raise Unreadable(f"has no numbers under {names[-1]!r}. Fill that column or remove it.")
    indexed = len(names) == len(last) and not names[0]
    if indexed or not any(cells[0] for cells in rows.values()):
        rows = {number: cells[1:] for number, cells in rows.items()}
    table = _values(rows)
    _refuse_doubtful_commas(rows)
    words = _names([lines[k] for k in range(1, min(rows))], names, table.shape[1])
    _refuse_parts(table, words, parts)
    if np.isfinite(table).all():
        _check_labels(path, table, words)
    yield path.stem, Packet(table.shape, table.view)
