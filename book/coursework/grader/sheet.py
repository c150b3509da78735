"""The CSV file of grades, which the grader and the instructor both write in."""

import codecs
import csv
import io
import itertools
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from .ids import as_text, from_text, is_mangled, is_rounded, student_key
from .platforms import BLACKBOARD, FOLDER, Origin, from_source
from .sets import CourseworkError, points, problem_sets

Row = dict[str, str]


class Sheet:
    """One row for each student and set. Whatever else the instructor puts in it is kept."""

    def __init__(self, path: Path) -> None:
        self.path = path
        written = dict.fromkeys(q for name in problem_sets() for q in points(name).written)
        self.columns = ["student", "set", "status", "code", *written, "adjustment", "total"]
        self.columns += ["comments", "failed", "notes", "auto", "source", "fingerprint"]
        self.delimiter = ","
        self.title = ""  # the lines above the header
        self.renamed: dict[str, str] = {}  # the instructor's columns that had one of our names
        self.rows: dict[tuple[str, str], Row] = {}
        if "".join(lines := read_lines(path)).strip():
            self._parse(lines)

    @staticmethod
    def student(row: Row) -> str:
        """Return the name in a row."""
        return from_text(row["student"])

    @staticmethod
    def origin(row: Row) -> Origin | None:
        """Return who a row's student is in the submissions."""
        origin = from_source(row["source"])
        if origin and not origin.name and row["student"].endswith(f"_{origin.number}"):
            return replace(origin, name=row["student"].removesuffix(f"_{origin.number}"))
        return origin

    def graded_rows(self) -> list[Row]:
        """Return the rows that are for a problem set."""
        return [row for row in self.rows.values() if row["set"] in problem_sets()]

    def find(self, student: str, name: str, source: str = "") -> Row | None:
        """Return a student's row for a set, even if it has just been renamed."""
        if row := self.rows.get((student_key(student), name)):
            return row
        same = (r for r in self.rows.values() if (r["source"], r["set"]) == (source, name))
        return next(same, None) if source else None

    def row(self, student: str, name: str, source: str = "") -> Row:
        """Return a student's row for a set, adding it if it is new."""
        new = dict.fromkeys(self.columns, "") | {"student": as_text(student), "set": name}
        found = self.find(student, name, source)
        return found or self.rows.setdefault((student_key(student), name), new)

    def encode(self) -> bytes:
        """Return the file's content, with the totals brought up to date."""
        for row in self.graded_rows():
            row["total"] = self._total(row)
        text = io.StringIO()
        writer = csv.DictWriter(text, self.columns, delimiter=self.delimiter)
        writer.writeheader()
        writer.writerows(self.rows.values())
        # Excel needs the byte order mark to read accents.
        return (self.title + text.getvalue()).encode("utf-8-sig")

    def _total(self, row: Row) -> str:
        worth = points(row["set"])
        limits = {"code": worth.code} | worth.written
        marks = [number(row, column, limit) for column, limit in limits.items()]
        adjustment = number(row, "adjustment") or 0
        if None in marks:
            return ""
        return self.written(row, sum(mark or 0 for mark in marks) + adjustment)

    def written(self, row: Row, value: float) -> str:
        """Return a number with the decimal mark that a row is typed with."""
        typed = "".join(row[c] for c in ["code", "adjustment", *points(row["set"]).written])
        commas = (self.delimiter == ";" or "," in typed) and "." not in typed
        return f"{value:g}".replace(".", "," if commas else ".")

    def _parse(self, lines: list[str]) -> None:
        above = self._find_header(lines)
        self.title = "".join(lines[:above])
        csv.field_size_limit(2**31 - 1)
        reader = csv.reader(lines[above:], delimiter=self.delimiter, strict=True)
        try:
            header = self._header(next(reader), lines[above:])
            for cells in reader:
                if any(cell.strip() for cell in cells):
                    self._add(header, cells)
        except (CourseworkError, csv.Error) as error:
            line = above + reader.line_num
            raise CourseworkError(f"{self.path}, line {line}: {error}") from None

    def _find_header(self, lines: list[str]) -> int:
        """Return how many lines, such as a title or "sep=;", come before the header."""
        for (above, line), delimiter in itertools.product(enumerate(lines), ",;\t|"):
            cells = {
                cell.strip().strip('"').strip().casefold() for cell in line.split(delimiter)
            }
            if {"student", "set"} <= cells:
                self.delimiter = delimiter
                return above
        raise CourseworkError(
            f'{self.path} has no row that names the columns "student" and "set". Put it back, '
            "or, if this is not a file of grades, choose another file name."
        )

    def _header(self, cells: list[str], table: list[str]) -> list[str]:
        known = {column.casefold(): column for column in self.columns}
        header = [known.get(cell.strip().casefold(), cell.strip()) for cell in cells]
        named = [column for column in header if column]
        if twice := [column for column in named if named.count(column) > 1]:
            raise CourseworkError(f'two columns are called "{twice[0]}". Rename one.')
        for column in self._borrowed(header, table):
            place = header.index(column)
            while header[place] in named:
                header[place] = f"my {header[place]}"
            self.renamed[column] = header[place]
        named = [column for column in header if column]
        self.columns = named + [column for column in self.columns if column not in named]
        return header

    def _borrowed(self, header: list[str], table: list[str]) -> list[str]:
        """Return which of "auto" and "source", both free in 0.1.0, are the instructor's."""
        present: list[str] = [column for column in ("auto", "source") if column in header]
        _, *rows = csv.DictReader(table, header, delimiter=self.delimiter)
        sources = [source for row in rows if (source := (row.get("source") or "").strip())]
        if any(map(from_source, sources)):
            if "auto" not in header:
                raise CourseworkError(
                    'the column "auto", which tells your marks from the grader\'s, is gone. '
                    f"Put it back. Any earlier copies are in {self.path.stem}-files/backups."
                )
            return []
        return [] if len(present) == 2 and not sources else present

    def _add(self, header: list[str], cells: list[str]) -> None:
        row = dict.fromkeys(self.columns, "")
        for column, cell in itertools.zip_longest(header, cells, fillvalue=""):
            if column:
                row[column] = cell.strip()
            elif cell.strip():
                raise CourseworkError(f'"{cell}" is in a column without a name. Name it.')
        if row["set"].lower() not in problem_sets():  # say, a row of averages
            self.rows[str(len(self.rows)), ""] = row
            return
        row["set"] = row["set"].lower()
        self._mend_id(row)
        self._total(row)  # which checks the marks
        number(row, "auto")
        key = student_key(row["student"]), row["set"]
        if key in self.rows:
            raise CourseworkError(
                f"{row['student']} has a second row for {row['set']}. If they are two "
                "students, whose ids a spreadsheet may have altered, give each their own "
                "name again. If they are one, keep one row."
            )
        self.rows[key] = row

    def _mend_id(self, row: Row) -> None:
        """Put back an id from the column source, which no spreadsheet takes for a number."""
        origin = from_source(row["source"])
        named = origin and origin.platform in (FOLDER, BLACKBOARD)
        if origin and named and is_mangled(row["student"], origin.name):
            row["student"] = as_text(origin.name)
        elif is_rounded(row["student"]):
            raise CourseworkError(
                f'"{row["student"]}" is a long id that a spreadsheet has rounded, so it may '
                "stand for several students. Format the column student as text, and type the "
                f"ids again. Any earlier copies are in {self.path.stem}-files/backups."
            )
        elif not row["student"]:
            raise CourseworkError("the column student is empty. Fill it, or delete the row.")


def read_lines(path: Path) -> list[str]:
    """Return the lines of a CSV file, or none if there is no such file."""
    content = path.read_bytes() if path.exists() else b""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    with suppress(UnicodeDecodeError):
        if "\0" not in (text := content.decode("utf-16" if wide else "utf-8-sig")):
            return io.StringIO(text, newline="").readlines()
    raise CourseworkError(f'{path} is not UTF-8 text. Save it as "CSV UTF-8".')


def number(row: Row, column: str, limit: float | None = None) -> float | None:
    """Read a mark. None is in the thousands, so a comma can only be a decimal one."""
    text = row[column].replace(",", ".").replace("\N{MINUS SIGN}", "-")
    if not text:
        return None
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?", text):
        problem = "is not a number. Type one, or leave it empty"
    elif limit is not None and not 0 <= float(text) <= limit:
        problem = f'is not between 0 and {limit:g}. Use the column "adjustment" to go beyond'
    else:
        return float(text)
    raise CourseworkError(f'"{row[column]}" in the column {column} {problem}.')
