"""Run the notebooks that need it, and remember each run beside the file of grades."""

import json
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from . import environment, kernel
from .diagnosis import diagnose
from .notebooks import Cell, assemble, content, read_cells, which_edition
from .roster import Work
from .sets import CURRENT, CourseworkError, is_own, is_practice, read_source, source_of
from .sheet import Row
from .storage import digest, kept_notebook, replace, safe_name

REPAIR = "Delete the folder .venv-instructor, and have make create it again."


@dataclass
class Run:
    """What came of running one notebook."""

    fingerprint: str
    environment: str
    timeout: int
    attempt: str
    notes: list[str]
    code: float | None = None  # none if it crashed
    failed: list[str] = field(default_factory=list)
    hints: dict[str, str] = field(default_factory=dict)  # for the student, by test
    timed_out: bool = False
    tampered: list[str] = field(default_factory=list)  # what it did to the environment


def _record(files: Path, student: str, name: str) -> Path:
    return files / "runs" / name / f"{safe_name(student)}.json"


def last_run(files: Path, student: str, row: Row) -> Run | None:
    """Return the run that a row reports, if its record is there."""
    try:
        run = Run(**json.loads(_record(files, student, row["set"]).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
    return run if run.fingerprint == row["fingerprint"] else None


def filed_as(files: Path, student: str, row: Row) -> str:
    """Return the name under which a row's notebook ran: the row may since have been renamed."""
    names = [student, *(path.stem for path in (files / "runs" / row["set"]).glob("*.json"))]
    return next((name for name in names if last_run(files, name, row)), student)


@cache
def _tests_digest(name: str, edition: str) -> str:
    """Return a fingerprint of what decides a mark, which a set's prose does not."""
    cells = [c for c in read_source(name, edition).cells if c.cell_type == "code"]
    given = [cell for cell in cells if not is_own(cell) and not is_practice(cell)]
    return digest([(cell.source, cell.metadata.nbgrader.get("points")) for cell in given])


def _own_text(notebook: NotebookNode) -> list[str]:
    return [cell.source for cell in notebook.cells if is_own(cell)]


def _score(run: Run, notebook: NotebookNode) -> None:
    """Run a notebook, and enter what came of it."""
    try:
        scores, slips = kernel.autograde(notebook, run.timeout)
    except CourseworkError as error:
        run.notes.append(str(error))
        return
    run.code = sum(scores.values())
    run.failed = sorted(test for test, score in scores.items() if score == 0)
    notes, run.hints = diagnose(notebook, run.failed, slips, run.timeout)
    run.notes += notes
    run.timed_out = any(note.startswith("Stopped after") for note in notes)


class Runner:
    """Runs notebooks, and keeps what is of use in the folder `files`."""

    def __init__(self, files: Path, timeout: int) -> None:
        self.files, self.timeout = files, timeout
        self.installed = environment.snapshot()
        self.checked: set[str] = set()

    def same_work(self, work: Work, cells: list[Cell], row: Row) -> bool:
        """Return whether a row's marks are known to be for this very notebook."""
        if row["fingerprint"].startswith("w"):
            return row["fingerprint"].startswith(f"w{digest(content(cells))}")
        try:
            kept = nbformat.read(kept_notebook(self.files, work.student, work.name), 4)
        except (OSError, ValueError):
            return False
        notebook, _ = assemble(work.name, which_edition(cells, work.name), cells)
        return _own_text(kept) == _own_text(notebook)

    def run(self, work: Work, cells: list[Cell], last: Run | None) -> Run:
        """Return `last` if running the notebook again could tell nothing new, or a new run."""
        edition = which_edition(cells, work.name)
        # The letter keeps a spreadsheet from reading a digest as a number.
        fingerprint = f"w{digest(content(cells))}-{_tests_digest(work.name, edition)[:6]}"
        kept, timeout = kept_notebook(self.files, work.student, work.name), self.timeout
        if last and last.fingerprint == fingerprint:
            if last.tampered or (self._still_holds(last) and kept.exists()):
                return last
            timeout = max(timeout, last.timeout)  # what was allowed once stays allowed

        self.check(work.name)
        notebook, notes = assemble(work.name, edition, cells)
        run = Run(fingerprint, digest(self.installed), timeout, work.attempt, notes)
        _score(run, notebook)
        changes = self.installed.items() ^ environment.snapshot().items()
        if changes:
            run.code, run.tampered = None, sorted({name for name, _ in changes})
            run.notes = [
                f"The grader's packages changed while this ran: {', '.join(run.tampered[:5])}. "
                "It will not run again until it is mended, or its fingerprint is emptied."
            ]
        replace(kept, nbformat.writes(notebook).encode(), self._backups(work))
        replace(_record(self.files, work.student, work.name), json.dumps(asdict(run)).encode())
        return run

    def keep_files(self, work: Work) -> None:
        """Copy a student's other files, such as scans, to where the marker will look."""
        folder = kept_notebook(self.files, work.student, work.name).with_suffix("")
        copied: dict[str, bytes] = {}
        for file in work.files:
            data, name = file.path.read_bytes() if file.path else b"", file.name
            if copied.setdefault(name.casefold(), data) != data:
                name = f"{digest(file.shown)}-{name}"
            replace(folder / safe_name(name), data, self._backups(work))

    def check(self, name: str) -> None:
        """Stop unless the model answers get full marks with the packages as they are now."""
        if name in self.checked:
            return
        trial = Run("", "", max(self.timeout, 300), "", [])
        _score(trial, assemble(name, CURRENT, read_cells(source_of(name)))[0])
        if trial.code is None or trial.failed:
            raise CourseworkError(
                f"The model answers of {name} fail here, so no mark could be trusted. "
                f"{' '.join(trial.notes)} If you have changed the set, mend it. "
                f"If not, the packages are at fault. {REPAIR}"
            )
        self.checked.add(name)

    def _still_holds(self, run: Run) -> bool:
        if run.code is None or not run.failed:
            return run.code is not None
        more_time = run.timed_out and self.timeout > run.timeout
        return not more_time and run.environment == digest(self.installed)

    def _backups(self, work: Work) -> Path:
        return self.files / "backups" / safe_name(work.student)
