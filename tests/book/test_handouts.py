"""The committed handouts match their source, and give nothing away. This needs no nbgrader."""

import re
import sys

import pytest
from coursework.problem_sets import (
    CODING,
    COURSEWORK,
    REGION,
    SETS,
    WRITTEN,
    letters,
    parts,
    passages,
    read,
    secrets,
)

each_set = pytest.mark.parametrize("name", SETS)


def for_students(cell):
    """Return the source of a cell as nbgrader releases it."""
    if cell.cell_type == "markdown" and cell.metadata.nbgrader.solution:
        return "YOUR ANSWER HERE"
    stub = r"\1# YOUR CODE HERE\n\1raise NotImplementedError()"
    return REGION.sub(stub if cell.metadata.nbgrader.solution else "", cell.source).rstrip()


def test_the_handouts_are_those_of_the_sets():
    assert sorted(path.stem for path in COURSEWORK.glob("release/*/*.ipynb")) == SETS


@each_set
@pytest.mark.parametrize("missing", ["isacbook", "numpy"])
def test_without_the_package_a_handout_says_how_to_get_it(name, missing, monkeypatch, tmp_path):
    first = next(cell for cell in read("release", name).cells if cell.cell_type == "code")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "isacbook-9.1-py3-none-any.whl").touch()
    with monkeypatch.context() as patch, pytest.raises(ImportError) as stop:
        patch.setitem(sys.modules, missing, None)
        exec(first.source, {})
    assert "%pip install ./isacbook-9.1-py3-none-any.whl\n" in str(stop.value)
    assert missing in str(stop.value).splitlines()[0] and stop.value.__suppress_context__


@each_set
def test_the_handout_is_up_to_date(name):
    source, handout = parts(read("source", name)), parts(read("release", name))
    assert list(handout) == list(source), "run make assignments"
    for part, cell in source.items():
        assert handout[part].source.rstrip() == for_students(cell), "run make assignments"
        assert handout[part].metadata.nbgrader.items() >= cell.metadata.nbgrader.items()


@each_set
def test_the_handout_holds_no_solution_or_hidden_test(name):
    handout, hidden = read("release", name), secrets(name)
    assert set(hidden) == {*WRITTEN, *CODING, *(f"{part}-hidden" for part in CODING)}
    text = letters("".join(cell.source for cell in handout.cells))
    assert not [part for part in hidden if any(p in text for p in passages(hidden[part]))]
    assert not re.search("BEGINSOLUTION|BEGINHIDDEN|Marking", text)


@each_set
def test_no_outputs_are_stored(name):
    cells = read("source", name).cells + read("release", name).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


@each_set
def test_the_points_are_as_printed(name):
    cells = parts(read("source", name))
    points = {part: cell.metadata.nbgrader.get("points", 0) for part, cell in cells.items()}
    text = "\n".join(cell.source for cell in cells.values())
    headings = re.findall(r"### ([CW]\d)\. .* \((\d+) points\)", text)
    assert sum(int(printed) for _, printed in headings) == sum(points.values()) == 100
    for part, printed in headings:
        assert int(printed) == sum(n for p, n in points.items() if p.startswith(part))
    for part in WRITTEN:
        question = list(cells.values())[list(cells).index(part) - 1].source
        assert sum(map(int, re.findall(r"\*\((\d)\)\*", question))) == points[part]


@each_set
def test_the_site_offers_the_handout_and_never_the_source(name):
    page = (COURSEWORK.parent / "assignments.md").read_text("utf-8")
    assert f"<coursework/release/{name}/{name}.ipynb>" in page
    assert "coursework/source" not in page
