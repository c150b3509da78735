"""The notebooks in which one question is marked for the whole class."""

import nbformat
from coursework.answers import model
from coursework.desk import PS1
from coursework.problem_sets import WRITTEN, parts, read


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
        *("bo (see its row)", "bo says $x$", "bo goes on"),
        "cy (see its row)",
    ]
    assert view.cells[3].attachments == picture
