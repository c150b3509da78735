"""A reader can follow the code that is shown without opening the code that is hidden."""

import builtins
import dis
from types import CodeType

import pytest
from nbformat.v4 import new_code_cell
from notebooks import PAGES, cells, downloaded


def names(code):
    """Return the notebook's names that a piece of code needs, and those that it sets."""
    needed, own, later = set(), set(), set()
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_NAME", "LOAD_GLOBAL") and step.argval not in own:
            needed.add(step.argval)
        elif step.opname in ("STORE_NAME", "STORE_GLOBAL"):
            own.add(step.argval)
        elif isinstance(step.argval, CodeType):
            later |= names(step.argval)[0]
    return needed | (later - own), own


def borrowed(all_cells):
    """List the names that visible cells and solutions take from a hidden cell.

    A solution is hidden too, so one solution may not build on another's names.
    The folded imports are taken as known.
    """
    hidden, found = set(), []
    for cell in all_cells:
        if cell.cell_type != "code":
            continue
        tags = set(cell.metadata.get("tags", []))
        is_hidden = bool(tags & {"hide-input", "hide-cell", "remove-input", "remove-cell"})
        is_hidden &= "imports" not in tags
        needed, own = names(compile(cell.source, "<cell>", "exec"))
        if "solution" in tags or not is_hidden:
            found += [f"{name} in cell {cell.id}" for name in sorted(needed & hidden)]
        hidden = hidden | own if is_hidden else hidden - own
    return found


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_no_solution_or_visible_cell_uses_a_name_from_a_hidden_cell(page):
    assert borrowed(cells(page)) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_download_runs_without_the_solutions(page):
    needed, own = zip(
        *(names(compile(c.source, "", "exec")) for c in downloaded(page)), strict=True
    )
    assert set().union(*needed) - set().union(*own, dir(builtins)) == set()


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ("y = towards(1)", 1),
        ("def f(x):\n    return [towards(k) for k in x]", 1),
        ("towards = towards + 1", 1),
        ("towards = 2\nprint(towards)", 0),
        ("def f(towards):\n    return towards", 0),
    ],
)
def test_a_borrowed_name_is_noticed(source, count):
    plot = new_code_cell("def towards(x): ...", metadata={"tags": ["hide-input"]})
    solution = new_code_cell(source, metadata={"tags": ["hide-cell", "solution"]})
    assert len(borrowed([plot, solution])) == count
