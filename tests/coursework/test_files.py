"""Submissions as editors save them, and the file of grades as spreadsheets do."""

import json
import os
from copy import deepcopy

import nbformat
import pytest
from coursework.answers import model
from coursework.desk import work
from coursework.problem_sets import CODING, SETS, parts, read
from grader.collect import collect
from grader.grading import grade_folder
from grader.notebooks import assemble, read_cells
from grader.sets import CURRENT, CourseworkError
from grader.sheet import Sheet

NAME = SETS[0]
MARKED = f"""student,set,status,code,W1,W2,W3,W4,W5,failed,remark
007,{NAME},graded,45,8,7,6.5,5,4,C2-hidden C2-visible,très bien
"""


def rebuilt(tmp_path, content, file="a.ipynb"):
    (tmp_path / file).write_bytes(content)
    (student,) = collect(tmp_path, tmp_path, set()).deliveries
    (cells,) = student.notebooks[NAME].values()
    return assemble(NAME, CURRENT, cells)


def sources(notebook):
    """Return the text of the cells that a handout and a graded notebook share."""
    texts = [cell.source for cell in notebook.cells]
    return [text for text in texts if not text.startswith(("# The hidden", "# Practice"))]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("lost", [["metadata"], ["id"], ["metadata", "id"]])
def test_answers_are_found_by_either_of_their_names_or_by_their_place(tmp_path, encoding, lost):
    notebook = model(NAME)
    for cell in notebook.cells:
        for key in lost:
            del cell[key]
        cell.source = cell.source.replace("\n", "\r\n")
    result, remarks = rebuilt(tmp_path, json.dumps(notebook).encode(encoding), "ps3.ipynb.json")
    assert sources(result) == sources(model(NAME)) and not remarks


def test_answers_pasted_into_a_new_notebook_run_before_the_tests(tmp_path):
    answers = [parts(model(NAME))[part].source for part in CODING]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(a) for a in answers])
    result, remarks = rebuilt(tmp_path, json.dumps(notebook).encode(), "PS1 mine.ipynb")
    assert sources(result)[:4] == answers
    assert not any("raise NotImplementedError" in source for source in sources(result))
    assert "C1" in remarks[0]


def test_a_pasted_copy_of_an_answer_cell_does_not_displace_it(tmp_path):
    notebook = model(NAME)
    copy = deepcopy(parts(notebook)["C2"])
    copy.update(id="pasted", source="scratch = 1")
    notebook.cells.insert(0, copy)
    assert sources(rebuilt(tmp_path, json.dumps(notebook).encode())[0]) == sources(notebook)


def test_pasted_pictures_reach_the_marker(tmp_path):
    notebook, pictures = model(NAME), {"page.png": {"image/png": "iVBORw0KGgo="}}
    parts(notebook)["W1"].update(source="![](attachment:page.png)", attachments=pictures)
    notebook.cells.append(nbformat.v4.new_markdown_cell("![](attachment:page.png)"))
    notebook.cells[-1].attachments = pictures
    result, _ = rebuilt(tmp_path, json.dumps(notebook).encode())
    nbformat.validate(result)
    assert [cell.attachments for cell in result.cells if "attachments" in cell] == [
        pictures
    ] * 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "empty"), (b"<html>", "JSON"), (b"[1]", "not a Jupyter"), (b'{"\xe9": 1}', "UTF-8")],
)
def test_an_unreadable_notebook_says_why(tmp_path, content, cause):
    (tmp_path / "a.ipynb").write_bytes(content)
    with pytest.raises(CourseworkError, match=cause):
        read_cells(tmp_path / "a.ipynb")


@pytest.fixture
def grades(tmp_path, desk):
    """A marked row, and its submission, which is now worth 50 points."""
    for place in ["007", "007/.ipynb_checkpoints", "__MACOSX"]:
        (tmp_path / "in" / place).mkdir(parents=True)
        nbformat.write(read("release", NAME), tmp_path / "in" / place / "a.ipynb")
    desk.put({"007/a.ipynb": work(fails="C1-hidden")})
    (tmp_path / "grades.csv").write_text(MARKED, "utf-8")
    return tmp_path / "grades.csv"


def regrade(grades):
    grade_folder(grades.with_name("in"), grades)
    return list(Sheet(grades).rows.values())


@pytest.mark.parametrize(
    ("content", "total"),
    [
        (MARKED.encode(), "80.5"),
        (MARKED.replace("\n", "\r\n,,,\r\n").encode("utf-8-sig"), "80.5"),
        (MARKED.replace(",", "\t").encode("utf-16"), "80.5"),
        (MARKED.replace(",", ";").replace(".", ",").encode(), "80,5"),
        (MARKED.replace("007", "7").replace("student,", " Student , ").encode(), "80.5"),
        (("sep=;\r\n" + MARKED.replace(",", ";")).encode(), "80.5"),
        (("Marks; autumn; all sets,,\n\n" + MARKED).encode(), "80.5"),
        (MARKED.replace("\n", "\r").encode(), "80.5"),
    ],
)
def test_typed_marks_survive_a_spreadsheet_and_a_new_run(grades, content, total):
    grades.write_bytes(content)
    (row,) = regrade(grades)
    assert (row["student"], row["remark"], row["total"]) == ("007", "très bien", total)
    assert "The code mark was 45" in row["notes"] and "check them" in row["notes"]
    assert (grades.with_name("grades-files") / "backups/grades-1.csv").read_bytes() == content


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MARKED.replace("6.5", "good").encode(), 'line 2: "good" in the column W3'),
        (MARKED.replace("6.5", "65").encode(), "not between 0 and 8"),
        (
            MARKED.replace("45", "600").encode(),
            '"600" in the column code is not between 0 and 60',
        ),
        (MARKED.replace("45", "-1").encode(), "not between 0 and 60"),
        (("Title\n" + MARKED.replace("45", "61")).encode(), "line 3"),
        (MARKED.replace("007", "2.02412E+11").encode(), "id that a spreadsheet has rounded"),
        (MARKED.replace("007", '"2,02412E+11"').encode(), "id that a spreadsheet has rounded"),
        (
            MARKED.replace("remark", "source").replace("très bien", "folder: 007").encode(),
            "gone",
        ),
        (MARKED.replace("007", "").encode(), "student is empty"),
        (MARKED.encode("cp1252"), "CSV UTF-8"),
        (MARKED.replace("remark", "W1").encode(), 'two columns are called "W1"'),
        (MARKED.replace(",remark", "").encode(), "column without a name"),
        ((MARKED + MARKED.splitlines()[1]).encode(), "second row"),
        (b"name,address\nA,B\n", "choose another file name"),
    ],
)
def test_a_doubtful_file_of_grades_is_left_alone(grades, content, message):
    grades.write_bytes(content)
    with pytest.raises(CourseworkError, match=message):
        regrade(grades)
    assert grades.read_bytes() == content


def test_a_total_is_never_changed_in_silence(grades, capsys):
    grades.write_text(MARKED.replace("remark", "total").replace("très bien", "99"), "utf-8")
    assert regrade(grades)[0]["total"] == "80.5"
    assert "The total was 99, and is 80.5" in capsys.readouterr().out


def test_marks_outlive_their_submission(grades):
    folder = grades.with_name("in")
    (folder / "007" / "a.ipynb").rename(folder / "=new.ipynb")
    old, new = regrade(grades)
    assert (old["status"], old["total"], new["student"]) == ("graded", "75.5", "'=new")
    (folder / "007").rename(folder / ".away")
    assert regrade(grades) == [old, new]


def test_files_beside_a_notebook_are_pointed_out(grades):
    (grades.with_name("in") / "007" / "scan.pdf").touch()
    (row,) = regrade(grades)
    assert row["status"] == "graded" and "007/scan.pdf" in row["notes"]
    assert (grades.with_name("grades-files") / "notebooks/007" / NAME / "scan.pdf").exists()
    assert regrade(grades) == [row]


def test_a_title_and_a_footer_stay_in_the_file(grades):
    grades.write_text(f"Marks,,\n{MARKED}Mean,,,=AVERAGE(D3:D3)\n,,,end\n,,,again\n", "utf-8")
    regrade(grades)
    lines = grades.read_text("utf-8-sig").splitlines()
    assert [line.rstrip(",") for line in (lines[0], *lines[3:])] == [
        "Marks",
        "Mean,,,=AVERAGE(D3:D3)",
        ",,,end",
        ",,,again",
    ]


def test_a_changed_submission_is_graded_again(grades):
    (first,) = regrade(grades)
    nbformat.write(read("release", NAME), grades.with_name("in") / "007" / "a.ipynb")
    (second,) = regrade(grades)
    assert second["fingerprint"] != first["fingerprint"] and second["W1"] == "8"


def test_marks_typed_during_a_run_are_kept(grades, desk):
    desk.during_run = lambda: grades.write_text(MARKED.replace("6.5", "1"), "utf-8")
    assert regrade(grades)[0]["total"] == "75"


def test_an_interrupted_run_keeps_what_it_has_done(grades, desk):
    def interrupt():
        if desk.runs == 2:
            raise KeyboardInterrupt

    desk.during_run = interrupt
    desk.put({"later.ipynb": work()})
    with pytest.raises(KeyboardInterrupt):
        regrade(grades)
    assert Sheet(grades).row("007", NAME)["code"] == "50"


def test_results_go_to_a_spare_file_if_the_file_of_grades_is_locked(grades, monkeypatch):
    def locked(draft, path, replace=os.replace):
        if path == grades:
            raise PermissionError("in use")
        replace(draft, path)

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(CourseworkError, match="results are in .*grades-1.csv"):
        regrade(grades)
    assert grades.read_text("utf-8") == MARKED
    assert Sheet(grades.with_name("grades-1.csv")).row("007", NAME)["total"] == "80.5"


@pytest.mark.parametrize(
    ("folder", "file", "message"),
    [
        ("absent", "a.csv", "not a folder"),
        ("in", "in/a.csv", "apart from the submissions"),
        ("in", "a.xlsx", "must end in .csv"),
        ("in/007/.ipynb_checkpoints/empty", "a.csv", "holds no problem set"),
    ],
)
def test_a_wrong_path_is_refused(grades, folder, file, message):
    root = grades.parent
    (root / "in/007/.ipynb_checkpoints/empty").mkdir()
    with pytest.raises(CourseworkError, match=message):
        grade_folder(root / folder, root / file)
    assert not (root / file).exists()
