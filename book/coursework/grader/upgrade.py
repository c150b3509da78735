"""Take in the rows that version 0.1.0 wrote, which have neither an `auto` nor a `source`.

That version named a row after a file or folder. A platform's student therefore had several for
each set: one for each attempt, and on Moodle an empty one for each other assignment.
"""

import re
from collections import defaultdict

from .collect import Collection
from .ids import as_text, student_key
from .notes import OF_FIRST_VERSION
from .platforms import MOODLE, Origin, parse, split_usernames
from .roster import Names
from .sets import points
from .sheet import Row, Sheet, number

EXTRA = re.compile(r"This is an extra row of (.*?)\. Move what .*?, and delete it\.")
GRADERS_COLUMNS = set("student set status total failed auto source fingerprint".split())


def upgrade(sheet: Sheet, submitted: Collection) -> list[tuple[str, str, str, bool]]:
    """Fill in the grader's marks, and give each of a platform's students one row for a set.

    Return each changed row's old and new name, its set, and whether it was dropped.
    """
    old = [row for row in sheet.graded_rows() if not row["source"] and row["status"]]
    for row in old:
        row["auto"] = row["auto"] or _automatic_mark(row)
    parsed = [(row, origin) for row in old if (origin := parse(sheet.student(row)))]
    origins = split_usernames((origin for _, origin in parsed), submitted.usernames)
    found = [(row, origin) for (row, _), origin in zip(parsed, origins, strict=True)]
    handed_in = [(origin, row["set"]) for row, origin in found if _handed_in(row)]
    names = Names(sheet, handed_in)

    groups, changes = defaultdict(list), []
    for row, origin in found:
        student, source = names.of(origin, row["set"], _handed_in(row))
        groups[student_key(student), row["set"]].append((row, origin, student, source))
    for key, group in groups.items():
        group.sort(key=lambda item: _claim(*item[:2]), reverse=True)
        taken, counted = key in sheet.rows, ""
        for row, origin, student, source in group:
            change = sheet.student(row), student, row["set"]
            if not taken and not _phantom(row, origin, names, handed_in):
                row.update(student=as_text(student), source=source)
                changes.append((*change, False))
                taken, counted = True, origin.attempt
            elif not _typed(row) and _superseded(row, origin, counted, submitted):
                del sheet.rows[student_key(row["student"]), row["set"]]
                changes.append((*change, True))
            elif not EXTRA.search(row["notes"]):
                note = f"an extra row of {student}. Move what should count, and delete it"
                row["notes"] = f"{row['notes']} This is {note}.".strip()
    sheet.rows = {
        (student_key(row["student"]), name) if name else (key, name): row
        for (key, name), row in sheet.rows.items()
    }
    return changes


def _superseded(row: Row, origin: Origin, counted: str, submitted: Collection) -> bool:
    """Return whether a row's attempt is an earlier one, or is about to be graded anew."""
    here = [d.origin for d in submitted.deliveries if row["set"] in d.notebooks]
    again = any(o.source == origin.source and o.attempt >= origin.attempt for o in here)
    return again or not row["auto"] or origin.attempt < counted


def _automatic_mark(row: Row) -> str:
    """Return what the tests gave. A code mark that differs from it was typed."""
    worth, failed = points(row["set"]), row["failed"].split()
    if row["status"] != "graded" and not failed:
        return ""
    return f"{worth.code - sum(worth.tests.get(test, 0) for test in failed):g}"


def _handed_in(row: Row) -> bool:
    # That version also wrote "missing" over finished rows.
    return row["status"] != "missing" or bool(row["failed"] or number(row, "code"))


def _typed(row: Row) -> bool:
    theirs = set(row) - GRADERS_COLUMNS - {"code", "notes"}
    notes = OF_FIRST_VERSION.sub("", EXTRA.sub("", row["notes"]))
    if any(row[column] for column in theirs) or notes.strip():
        return True
    return number(row, "code") not in (None, number(row, "auto"))


def _claim(row: Row, origin: Origin) -> tuple[bool, bool, bool, str]:
    """Rank the rows of one student and set. The first becomes theirs."""
    marked = any(row[column] for column in points(row["set"]).written)
    return _handed_in(row), marked, _typed(row), origin.attempt


def _phantom(row: Row, origin: Origin, names: Names, claims: list[tuple[Origin, str]]) -> bool:
    """Return whether this is a namesake's empty row, under another assignment's number."""
    if origin.platform != MOODLE or not names.has_namesake(origin) or _handed_in(row):
        return False
    sets = {name for other, name in claims if other.source == origin.source}
    return bool(sets) and row["set"] not in sets
