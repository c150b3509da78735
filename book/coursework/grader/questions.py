"""A notebook for each written question, with the whole class's answers to it."""

import re
from contextlib import suppress
from itertools import pairwise, takewhile
from pathlib import Path

import nbformat
from nbformat import v4

from .notebooks import plain_notebook
from .sets import points, question, read_source
from .sheet import Row, Sheet
from .storage import kept_notebook, replace


def write_questions(name: str, rows: list[Row], files: Path) -> None:
    """Put each question and its marking scheme above the answers, in the order of the rows."""
    views = {
        question(answer): [asked, answer]
        for asked, answer in pairwise(read_source(name).cells)
        if question(answer) in points(name).written
    }
    for row in rows:
        elsewhere = re.search("Other files|Answer cells not found", row["notes"])
        doubt = " (see its row)" * bool(elsewhere or row["status"] != "graded")
        for view in views.values():
            view.append(v4.new_raw_cell(Sheet.student(row) + doubt))
        with suppress(OSError, ValueError):
            cells = nbformat.read(kept_notebook(files, Sheet.student(row), name), 4).cells
            for place, cell in enumerate(cells):
                added = takewhile(lambda later: not question(later), cells[place + 1 :])
                views.get(question(cell), []).extend([cell, *added])
    for part, view in views.items():
        replace(files / "questions" / name / f"{part}.ipynb", plain_notebook(view))
