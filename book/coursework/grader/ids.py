"""Students' names and ids, and what spreadsheets do to them."""

import math
import re
import unicodedata

_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_CONVERTIBLE = re.compile(rf"(?i)(?=.*\d)([\d\s.,:/%+-]|{_MONTH}|(?<=\d)e|[ap]m)+")
_FORMULA = tuple("=+-@")


def student_key(name: str) -> str:
    """Return what is left of a name after a spreadsheet, which drops leading zeros."""
    name = " ".join(unicodedata.normalize("NFC", name).split()).lstrip("'").casefold()
    return name.lstrip("0") or "0" if name.isdigit() else name


def as_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would take for a formula."""
    return "'" * name.lstrip().startswith(_FORMULA) + name


def as_prose(text: str) -> str:
    """Leave no formula in a text, even for a spreadsheet that splits it at semicolons."""
    return re.sub(r"; ?(?=[=+@-])", "; '", " ".join(text.split()))


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA) else cell


def is_rounded(cell: str) -> bool:
    """Return whether a cell is a long number as spreadsheets shorten it: 2.02412E+11."""
    return bool(re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", cell))


def is_mangled(cell: str, original: str) -> bool:
    """Return whether a spreadsheet made a cell by taking an id for a number or a date."""
    if not original.isdecimal():
        return bool(_CONVERTIBLE.fullmatch(original) and _CONVERTIBLE.fullmatch(cell))
    if is_rounded(cell):
        return True
    if re.fullmatch(r"\d{1,3}([,.\s']\d{3})+", cell):
        cell = re.sub(r"\D", "", cell)
    if not _NUMBER.fullmatch(cell):
        return False
    # A rounded id that is shown in full again ends in zeros.
    tolerance = 1e-5 if len(original) > 11 and cell.endswith("0") else 0
    return math.isclose(float(cell.replace(",", ".")), float(original), rel_tol=tolerance)
