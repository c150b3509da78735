"""The problem sets: their notebooks, their points and their earlier editions."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import nbformat
from nbformat import NotebookNode

COURSEWORK = Path(__file__).resolve().parents[1]
CURRENT = ""  # the edition in source/


class CourseworkError(Exception):
    """A problem that the instructor can mend, with a message that says how."""


@dataclass(frozen=True)
class Points:
    """What a set's tests, such as "C1-hidden", and written questions are worth."""

    tests: dict[str, float]
    written: dict[str, float]
    titles: dict[str, str]  # by question, such as "C1"

    @property
    def code(self) -> float:
        return sum(self.tests.values())

    @property
    def total(self) -> float:
        return self.code + sum(self.written.values())


def source_of(name: str) -> Path:
    """Return the notebook that holds a problem set's solutions and hidden tests."""
    return COURSEWORK / "source" / name / f"{name}.ipynb"


@cache
def problem_sets() -> list[str]:
    """Return the names of the problem sets, in the order in which they are taught."""
    names = [p.name for p in (COURSEWORK / "source").iterdir() if source_of(p.name).is_file()]
    return sorted(names, key=lambda name: (len(name.split("-")[0]), name))


def set_named_by(words: Iterable[str]) -> str | None:
    """Return the set whose prefix, such as "ps1", is the commonest among some words."""
    by_prefix = {name.split("-")[0]: name for name in problem_sets()}
    votes = Counter(by_prefix[word] for word in words if word in by_prefix)
    return votes.most_common(1)[0][0] if votes else None


def set_of_file(file_name: str) -> str | None:
    """Return the set that a file's name mentions, if any."""
    return set_named_by(re.findall(r"[a-z0-9]+", file_name.lower()))


@cache
def editions(name: str) -> dict[str, dict[str, str]]:
    """Return the text of the cells in which each earlier handout differed, newest first."""
    files = sorted((COURSEWORK / "earlier" / name).glob("*.json"), reverse=True)
    return {
        file.stem: {
            cell: "".join(lines) for cell, lines in json.loads(file.read_text("utf-8")).items()
        }
        for file in files
    }


def read_source(name: str, edition: str = CURRENT) -> NotebookNode:
    """Return a set with its solutions, and with the text and visible tests of an edition."""
    notebook = nbformat.read(source_of(name), 4)
    for cell in notebook.cells:
        cell.source = editions(name).get(edition, {}).get(grade_id(cell), cell.source)
    return notebook


@cache
def points(name: str) -> Points:
    """Return the points of a set."""
    found = Points({}, {}, {})
    for cell in read_source(name).cells:
        role = cell.metadata.get("nbgrader", {})
        if role.get("grade") and role.get("solution"):
            found.written[question(cell)] = role["points"]
        elif role.get("grade"):
            found.tests[question(cell)] = role["points"]
        elif cell.cell_type == "markdown" and not role.get("solution"):
            found.titles.update(re.findall(r"#+ (\w+)\. (.*) \(\d+ points\)", cell.source))
    return found


def grade_id(cell: NotebookNode) -> str:
    """Return a cell's name, such as "ps1-C2-hidden". A cell that a student added has none."""
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def question(cell: NotebookNode) -> str:
    """Return a cell's name without its set, such as "C2-hidden"."""
    return grade_id(cell).split("-", 1)[-1]


def is_own(cell: NotebookNode) -> bool:
    """Return whether a cell is an answer, or one that a student added."""
    return cell.metadata.get("nbgrader", {}).get("solution", True)


def is_practice(cell: NotebookNode) -> bool:
    """Return whether a cell is only for the student to try things in."""
    return grade_id(cell).endswith("-practice")
