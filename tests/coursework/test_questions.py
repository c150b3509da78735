"""The notebooks in which one question is marked for the whole class."""

import nbformat
from coursework.answers import model
from coursework.desk import PS1, PS2, work
from coursework.problem_sets import WRITTEN, parts, read
from grader.questions import ELSEWHERE


def test_a_question_and_its_scheme_stand_above_everyones_answers(desk):
    picture = {"a.png": {"image/png": "iVBORw0KGgo="}}
    for who in ("bo", "ann"):
        notebook = model(PS1)
        answer = parts(notebook)["W2"]
        answer.update(source=f"{who} says $x$", attachments=picture)
        more = nbformat.v4.new_markdown_cell(f"{who} goes on")
        notebook.cells.insert(notebook.cells.index(answer) + 1, more)
        desk.put({f"{who}/a.ipynb": nbformat.writes(notebook).encode()})
    desk.put({"bo/scan.pdf": b"", "cy/scan.pdf": b""})
    desk.grade()
    assert sorted(path.stem for path in desk.files.glob(f"questions/{PS1}/*")) == WRITTEN
    view = nbformat.read(desk.files / "questions" / PS1 / "W2.ipynb", 4)
    nbformat.validate(view)
    asked, scheme, *answers = [cell.source for cell in view.cells]
    assert "### W2." in asked and scheme == parts(read("source", PS1))["W2"].source
    assert answers == [
        *("ann", "ann says $x$", "ann goes on"),
        *("bo" + ELSEWHERE, "bo says $x$", "bo goes on"),
        "cy" + ELSEWHERE,
    ]
    assert view.cells[3].attachments == picture


def shown(desk, part):
    view = nbformat.read(desk.files / "questions" / PS1 / f"{part}.ipynb", 4)
    return [cell.source for cell in view.cells[2:]]


def test_an_answer_outside_its_cell_is_shown_or_pointed_to(desk):
    notebook = read("release", PS1)
    cells = parts(notebook)
    notebook.cells[notebook.cells.index(cells["W2"]) - 1].source += "\n\nsecond"
    notebook.cells.insert(
        notebook.cells.index(cells["W1"]), nbformat.v4.new_markdown_cell("first")
    )
    desk.put({"ann.ipynb": nbformat.writes(notebook).encode()})
    desk.grade()
    assert shown(desk, "W1")[1] == "first" and shown(desk, "W2")[1].endswith("second")
    assert shown(desk, "W3") == ["ann" + ELSEWHERE, "YOUR ANSWER HERE"]


def test_a_renamed_row_keeps_its_answers_and_hints(desk):
    desk.put({"ann.ipynb": work(fails="C1-hidden")})
    desk.put({"ann.ipynb": work(PS2)}, "next")
    desk.grade()
    desk.type("ann", student="s001")
    desk.grade("next")
    assert shown(desk, "W1") == ["s001", parts(model(PS1))["W1"].source]
    assert "not what the" in (desk.files / "feedback" / PS1 / "s001.html").read_text("utf-8")
