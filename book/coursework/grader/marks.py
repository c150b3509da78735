"""Enter what the grader found in a row, without erasing anything of the instructor's."""

import re
from dataclasses import dataclass

from .ids import as_text, student_key
from .notes import OF_FIRST_VERSION, Notes
from .platforms import from_source
from .roster import Work
from .runs import Run
from .sets import points
from .sheet import Row, Sheet, number

OLDER = "The written marks are older than this notebook: check them."
# These stay in the notes until the instructor deletes them, or the notebook changes again.
_HISTORY = re.compile(rf"The code mark was [\d.,]+\.|{OLDER}")


@dataclass
class Outcome:
    """What became of one student's work on one set."""

    work: Work
    run: Run | None = None
    changed: bool = False  # the notebook is not the one that was marked
    held: str = ""  # why the work was not allowed to replace what is in the row


def enter(sheet: Sheet, outcome: Outcome, notes: Notes) -> list[str]:
    """Bring a row up to date. Return what is new, and worth saying, about its earlier marks."""
    work, run = outcome.work, outcome.run
    row = sheet.row(work.student, work.name, work.source)
    before = row["notes"]
    first_version = not row["source"]
    _identify(sheet, row, work)
    if outcome.held:
        row["notes"] = notes.add(before, [outcome.held])
        return []
    if run is None and work.status != "ambiguous" and _outweighs(row, work):
        row["notes"] = notes.add(before, work.notes)
        return []

    remarks = []
    if run and run.code is not None:
        remarks += _enter_mark(row, run.code)
        row.update(status="graded", failed=" ".join(run.failed))
    else:
        row["status"] = "crashed" if run else work.status
        if row["auto"] and number(row, "code") == number(row, "auto"):
            remarks.append("The code mark is from before this run.")
    if not outcome.changed:
        remarks += _HISTORY.findall(before)
    elif any(row[column] for column in points(work.name).written):
        remarks.append(OLDER)
    if run:
        row["fingerprint"] = run.fingerprint
    theirs = notes.remove(_HISTORY.sub("", before))
    theirs = OF_FIRST_VERSION.sub("", theirs).strip() if first_version else theirs
    row["notes"] = notes.add(theirs, work.notes + (run.notes if run else []) + remarks)
    return [remark for remark in remarks if remark not in before]


def _identify(sheet: Sheet, row: Row, work: Work) -> None:
    known, new = from_source(row["source"]), from_source(work.source)
    if not known or not known.name or (new and new.number and not known.number):
        row["source"] = work.source
    if student_key(sheet.student(row)) == student_key(work.student):
        row["student"] = as_text(work.student)  # with the zeros that a spreadsheet dropped


def _outweighs(row: Row, work: Work) -> bool:
    """Return whether a row knows more than these submissions, which have no notebook for it."""
    if row["status"] in ("graded", "crashed") or row["auto"]:
        return True
    return bool(row["status"]) and work.status == "missing" and not work.notes


def _enter_mark(row: Row, code: float) -> list[str]:
    """Set the code mark, unless it was typed: that is, unless it is not the grader's last."""
    old, typed = number(row, "code"), number(row, "code") != number(row, "auto")
    row["auto"] = f"{code:g}"
    if old is None or old == code:
        row["code"] = row["code"] or row["auto"]
        return []
    if typed:
        return [f"Your code mark is kept. Empty it to take the tests' mark, which is {code:g}."]
    was, row["code"] = row["code"], row["auto"]
    return [f"The code mark was {was}."]
