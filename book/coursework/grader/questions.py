"""A notebook for each written question, with the whole class's answers to it."""

from contextlib import suppress
from itertools import pairwise, takewhile
from pathlib import Path

import nbformat
from nbformat import NotebookNode, v4

from .notebooks import plain_notebook
from .runs import filed_as
from .sets import points, question, read_source
from .sheet import Row, Sheet
from .storage import kept_notebook, replace

ELSEWHERE = ": there may be more in the row's notes, or the student's own notebook"


def write_questions(name: str, rows: list[Row], files: Path) -> None:
    """Put each question and its marking scheme above the answers, in the order of the rows."""
    pairs = pairwise(read_source(name).cells)
    views = {question(b): [a, b] for a, b in pairs if question(b) in points(name).written}
    for row in rows:
        student, cells = Sheet.student(row), []
        with suppress(OSError, ValueError):
            kept = kept_notebook(files, filed_as(files, student, row), name)
            cells = nbformat.read(kept, 4).cells
        for part, view in views.items():
            answer = _answer(cells, question(view[0]), part)
            blank = not answer or any("YOUR ANSWER HERE" in cell.source for cell in answer)
            doubt = blank or row["status"] != "graded" or "Other files" in row["notes"]
            view += [v4.new_raw_cell(student + ELSEWHERE * doubt), *answer]
    for part, view in views.items():
        replace(files / "questions" / name / f"{part}.ipynb", plain_notebook(view))


def _answer(cells: list[NotebookNode], asked: str, part: str) -> list[NotebookNode]:
    """Return an answer with the cells added around it. An edited question is one of those."""
    names = [question(cell) for cell in cells]
    if asked not in names or part not in names:
        return []
    first, last = names.index(asked), names.index(part)
    edited = [
        c for c in cells[first - 1 : first] if not question(c) and f" {part}." in c.source
    ]
    after = takewhile(lambda cell: not question(cell), cells[last + 1 :])
    return [cell for cell in [*edited, *cells[first + 1 : last + 1], *after] if cell.source]
