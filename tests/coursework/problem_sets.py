"""The problem sets, read without nbgrader, for the tests that need them."""

import re
from pathlib import Path

import nbformat

COURSEWORK = Path(__file__).parents[2] / "book" / "coursework"
SETS = sorted(path.stem for path in COURSEWORK.glob("source/*/*.ipynb"))
CODING = ["C1", "C2", "C3", "C4"]
WRITTEN = ["W1", "W2", "W3", "W4", "W5"]
REGION = re.compile(r"( *)### BEGIN (SOLUTION|HIDDEN TESTS)\n(.*?)\n *### END \2", re.DOTALL)


def read(folder, name):
    """Return a set's notebook from "source" or "release"."""
    return nbformat.read(COURSEWORK / folder / name / f"{name}.ipynb", 4)


def parts(notebook):
    """Return a notebook's cells by their short names, such as "W1" and "C2-hidden"."""
    return {cell.metadata.nbgrader.grade_id.split("-", 1)[1]: cell for cell in notebook.cells}


def letters(text):
    """Return what no highlighting, wrapping or quoting can change."""
    return re.sub(r"[^A-Za-z0-9]", "", text)


def secrets(name):
    """Return the text of each solution, hidden test and model answer of a set."""
    cells = parts(read("source", name))
    code = {part: m[3] for part, cell in cells.items() if (m := REGION.search(cell.source))}
    return code | {part: cells[part].source for part in WRITTEN}


def passages(secret):
    """Cut a secret into runs of lines, each too long to turn up elsewhere by chance."""
    lines = [letters(line) for line in secret.splitlines()]
    found = set()
    for first in range(len(lines)):
        runs = ("".join(lines[first : last + 1]) for last in range(first, len(lines)))
        found.add(next((run for run in runs if len(run) >= 80), "".join(lines)))
    return found
