"""Read a student's notebook, and put its work into a clean copy of the handout."""

import json
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

from nbformat import NotebookNode, from_dict, v4

from .sets import (
    CURRENT,
    CourseworkError,
    editions,
    grade_id,
    is_own,
    is_practice,
    problem_sets,
    question,
    read_source,
    set_named_by,
    set_of_file,
)

MAX_MEGABYTES = 200
NEW_CELL = {kind: getattr(v4, f"new_{kind}_cell") for kind in ("code", "markdown", "raw")}


class Cell(NamedTuple):
    """What grading needs of a submitted cell. Editors keep one of its two names, or both."""

    kind: str
    source: str
    pictures: dict[str, dict[str, str]]  # pasted into Markdown; by name and media type
    cell_id: str
    grade_id: str


def read_cells(path: Path) -> list[Cell]:
    """Read a notebook leniently: any Unicode encoding, and any metadata."""
    try:
        if path.stat().st_size > MAX_MEGABYTES * 1e6:
            raise CourseworkError(f"it is over {MAX_MEGABYTES} MB; clear its outputs")
        data = path.read_bytes()
        if not data.strip():
            raise CourseworkError("it is empty")
        return [_cell(cell) for cell in json.loads(data)["cells"]]
    except OSError as error:
        raise CourseworkError(error.strerror) from None
    except UnicodeDecodeError:
        raise CourseworkError("it is not UTF-8 text; save it again from Jupyter") from None
    except json.JSONDecodeError as error:
        raise CourseworkError(f"it is not valid JSON at line {error.lineno}") from None
    except (AttributeError, KeyError, TypeError, RecursionError):
        raise CourseworkError("it is not a Jupyter notebook of version 4") from None


def _cell(cell: dict) -> Cell:
    metadata = cell.get("metadata") or {}
    source = "".join(cell["source"]).replace("\r\n", "\n")
    return Cell(
        cell["cell_type"] if cell["cell_type"] in NEW_CELL else "raw",
        source.encode("utf-8", "replace").decode(),  # JSON can hold half of a character
        {
            name: {media: "".join(data) for media, data in forms.items()}
            for name, forms in (cell.get("attachments") or {}).items()
        },
        str(cell.get("id") or metadata.get("id")),
        str((metadata.get("nbgrader") or {}).get("grade_id")),
    )


def _text(source: str) -> str:
    """Return a cell's text as a handout has it, less its spacing."""
    return "".join(source.partition("### BEGIN HIDDEN")[0].split())


def _shared(cells: list[Cell], name: str, edition: str = CURRENT) -> int:
    theirs = {_text(cell.source) for cell in cells}
    return sum(_text(cell.source) in theirs for cell in read_source(name, edition).cells)


def which_set(cells: list[Cell], file_name: str) -> str:
    """Go by the names of the cells, or else by their text, or else by the file's name."""
    prefixes = [name.split("-")[0] for cell in cells for name in (cell.cell_id, cell.grade_id)]
    alike = (name for name in problem_sets() if _shared(cells, name) > 12)
    if name := set_named_by(prefixes) or next(alike, None) or set_of_file(file_name):
        return name
    raise CourseworkError("neither its cells nor its name belong to a problem set")


def which_edition(cells: list[Cell], name: str) -> str:
    """Return the edition of the handout that a notebook has most in common with.

    Visible tests are a promise, so each student is held to the ones that they were given.
    """
    return max([CURRENT, *editions(name)], key=lambda edition: _shared(cells, name, edition))


def content(cells: list[Cell]) -> str:
    """Return what a student wrote, without what changes each time that an editor saves."""
    return ascii([cell[:3] for cell in cells])


def plain_notebook(cells: list[NotebookNode]) -> bytes:
    """Return a file of some cells, which is the same at each run and has no questions in it."""
    bare = [NotebookNode(cell, id=str(n), metadata={}) for n, cell in enumerate(cells)]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    return v4.writes(v4.new_notebook(cells=bare, metadata=from_dict(kernel))).encode()


def _fill(target: NotebookNode, cell: Cell) -> NotebookNode:
    target.source = cell.source
    if cell.pictures and target.cell_type != "code":
        target.attachments = from_dict(cell.pictures)
    return target


def _locate(given: list[NotebookNode], cells: list[Cell]) -> dict[str, int]:
    """Find a set's cells among a student's: by name, by text, and an answer by its place."""
    found: dict[str, int] = {}
    before = {grade_id(cell): grade_id(previous) for previous, cell in pairwise(given)}
    clues: list[Callable[[NotebookNode, Cell, int], bool]] = [
        lambda ours, cell, _: cell.cell_id == grade_id(ours),
        lambda ours, cell, _: cell.grade_id == grade_id(ours),  # all that a pasted copy keeps
        lambda ours, cell, _: not is_own(ours) and _text(cell.source) == _text(ours.source),
        lambda ours, cell, position: (
            is_own(ours)
            and cell.kind == ours.cell_type
            and found.get(before.get(grade_id(ours), "")) == position - 1
        ),
    ]
    for clue, ours, (position, cell) in product(clues, given, enumerate(cells)):
        free = grade_id(ours) not in found and position not in found.values()
        if free and clue(ours, cell, position):
            found[grade_id(ours)] = position
    return found


def assemble(name: str, edition: str, cells: list[Cell]) -> tuple[NotebookNode, list[str]]:
    """Return a set with a student's answers and added cells in it, and any remarks.

    The tests come from the set, so deleting, moving or editing them changes nothing.
    """
    notebook, gone = read_source(name, edition), []
    found = _locate(notebook.cells, cells)
    name_at = {position: name for name, position in found.items()}
    added_after: dict[str, list[NotebookNode]] = defaultdict(list)
    previous = "the top"
    for position, cell in enumerate(cells):
        previous = name_at.get(position, previous)
        if position not in name_at:
            added_after[previous].append(_fill(NEW_CELL[cell.kind](), cell))

    originals, notebook.cells = notebook.cells, added_after["the top"]
    for original in originals:
        role = original.metadata.get("nbgrader", {})
        theirs = cells[found[grade_id(original)]] if grade_id(original) in found else None
        if role.get("solution"):
            original.pop("attachments", None)
            _fill(original, theirs or Cell("", "", {}, "", ""))
            gone += [] if theirs else [question(original)]
        elif theirs and not role.get("grade") and theirs.source != original.source:
            notebook.cells.append(_fill(NEW_CELL[theirs.kind](), theirs))  # say, a new import
        notebook.cells += [] if is_practice(original) else [original]
        notebook.cells += added_after[grade_id(original)]
    remarks = [f"Answer cells not found: {', '.join(gone)}. Other cells were run."]
    return notebook, remarks if gone else []
