"""Delimited text, as MATLAB, NumPy, pandas and spreadsheets save it."""

import codecs
import csv
import re
from pathlib import Path

import numpy as np

from ..linalg import Array
from .packet import Contents, Packet, Unreadable, require_size

MAX_BYTES = 2**28
PLAIN = str.maketrans("\u2212\u00a0\u202f", "-  ", "\ufeff\x1a")
BLANK = " \t,;|\"'"
# Blank lines and comments, but not a row that starts with a spreadsheet's #N/A or ####.
SKIPPED = re.compile(r"$|%|#(?!(N/A|NV|[A-Z/0]+[!?]|##+(?=[,;\t].*\d)))")
IMAGINARY = re.compile(r"\*?(?:im|[ijIJ])(?=\)?$)")
SPACED_SIGN = re.compile(r"(?<=[\d.]) *([+-]) +(?=[\d.])")  # as in 1 + 2i
MISSING = re.compile(r"n/?a|<na>|null|none|nil|missing", re.IGNORECASE)
# Words in the name of a column that holds the second part of a number, or no channel at all.
PARTS = {"im", "imag", "imaginary", "phase", "angle", "ang", "arg"}
LABELS = {"snapshot", "packet", "index", "counter", "id", "time", "timestamp", "frequency"}
LONG = 8  # so many real channel gains are hardly ever in order, or whole, by chance
FORM = "Write each channel gain in one cell, as 1.5+2i or 1.5+2j."


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = raw.decode("utf-32")
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16")
    elif raw[:4:2] == b"\0\0" or raw[1:4:2] == b"\0\0":
        text = raw.decode("utf-16-le" if raw[0] else "utf-16-be", "replace")
    else:  # numbers are ASCII, so a heading in another code page does no harm
        text = raw.decode("utf-8", "replace")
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
    return rows


def _counting(first: int, length: int) -> list[str]:
    return [str(first + k) for k in range(length)]


def _is_heading(cells: list[str], last: list[str]) -> bool:
    """Tell a title or column names from a first row of numbers, even one with a typo."""
    filled = [cell for cell in cells if cell]
    if not cells[0] and last[0]:  # pandas leaves its index unnamed, and counts its columns
        if filled == _counting(0, len(filled)):
            return True
    values = [_number(cell) for cell in filled]
    if any(value is not None and value.imag for value in values):
        return False
    if len(cells) == len(last) and any(map(MISSING.fullmatch, filled)):
        return False
    if len(filled) > 1 and any(filled == _counting(first, len(filled)) for first in (0, 1)):
        return any(IMAGINARY.search(cell) or re.search("[.,e]", cell) for cell in last)
    numbers = sum(value is not None for value in values)
    if len(cells) == len(last) and 2 * numbers >= len(values):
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


def _refuse_parts(table: Array, names: list[set[str]]) -> None:
    """Refuse the two parts of a number, which would pass for two antennas."""
    apart = min(table.shape) > 1 and not (table[:, ::2].imag.any() or table[:, 1::2].real.any())
    words = set[str]().union(*names)
    if apart if table.imag.any() else words & PARTS or words >= {"i", "q"}:
        raise Unreadable(f"has the two parts of each number in separate columns. {FORM}")


def _refuse_labels(table: Array, names: list[set[str]]) -> None:
    """Refuse counters and times, which are real and more regular than the other columns."""
    for kind, lines in (("column", table.T), ("row", table)):
        real = ~lines.imag.any(axis=1) & ~np.isin(lines, (0, 1)).all(axis=1)
        steps, n = np.diff(lines.real), lines.shape[1]
        even = (steps > 0).all(axis=1) & np.isclose(steps, steps[:, :1], atol=0).all(axis=1)
        whole = (lines.real % 1 == 0).all(axis=1) & (kind == "column")
        regular = ((steps >= 0).all(axis=1) | whole) & (n >= LONG or table.imag.any())
        if not table.imag.any() and whole.all():  # an instrument's integers
            regular &= (steps >= 0).all(axis=1)
        labels = real & (even | regular) & (n > 2)
        if names and kind == "column":
            labels |= real & np.array([bool(words & LABELS) for words in names])
        if (labels if kind == "column" else labels[0]).any() and not labels.all():
            raise Unreadable(
                f"has real numbers in {kind} {labels.argmax() + 1} that look like counters, "
                f"times or frequencies. Remove that {kind}."
            )


def read_text(path: Path, parts: bool) -> Contents:
    """Yield the table in a text file, without its titles, headings and comments."""
    require_size(path.stat().st_size, MAX_BYTES, "text", "Save it as .mat or .npy.")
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
    rows = {number: cells for number, cells in rows.items() if any(cells)}
    width = len(next(reversed(rows.values()), []))
    for cells in rows.values():
        while not cells[-1]:
            cells.pop()
    last, names = next(reversed(rows.values()), []), []
    for number, cells in list(rows.items()):
        if not _is_heading(cells, last):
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
    if len(names) != len(last):  # np.savetxt makes its header a comment
        comment = lines.get(min(rows) - 1, "").strip(BLANK + "#%")
        names = re.split(r"[,;\t|]" if re.search(r"[,;\t|]", comment) else " +", comment)
    names = names[-table.shape[1] :] if len(names) == len(last) else []
    words = [{*map(str.lower, re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", n))} for n in names]
    if not parts:
        _refuse_parts(table, words)
    if np.isfinite(table).all():
        _refuse_labels(table, words)
    yield path.stem, Packet(table.shape, table.view)
