"""The file of grades and the handouts of version 0.1.0 keep working."""

import re
import shutil
import sys
import warnings

import nbformat
import pytest
from coursework.answers import model
from coursework.desk import PS1, PS2, read_rows, work, write_rows
from coursework.first_class import VERSION_1, answered, hand_in_first_class
from coursework.problem_sets import CODING, SETS, WRITTEN, parts
from grader.grading import grade_folder
from grader.notebooks import read_cells, which_edition
from grader.sets import CURRENT, read_source

OLD = read_rows(VERSION_1 / "marks.csv")
ZOE, ANN = "Zoë Müller", "roeann_340934"


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    """Grade the same class again, for real, into the old file."""
    root = tmp_path_factory.mktemp("version1")
    hand_in_first_class(root / "in")
    shutil.copy(VERSION_1 / "marks.csv", root)
    grade_folder(root / "in", root / "marks.csv", 300)
    return read_rows(root / "marks.csv")


def test_each_student_has_one_row_for_a_set_with_the_right_total(graded):
    assert {key: row["total"] or row["status"] for key, row in graded.items()} == {
        ("00123", PS1): "68.5",
        (ZOE, PS1): "94",
        (ZOE, PS2): "75",
        (ANN, PS1): "90",  # the written marks of the first attempt, and the code of the second
        ("j_doe", PS1): "95",
    } | {(student, PS2): "missing" for student in ("00123", ANN, "j_doe")}


def test_an_old_handout_is_held_to_the_visible_tests_that_it_had(graded):
    assert (
        graded["00123", PS1]["failed"] == OLD["00123", PS1]["failed"] == "C3-hidden C4-hidden"
    )


def test_all_that_was_typed_survives(graded):
    assert (graded[ZOE, PS1]["code"], graded[ZOE, PS1]["auto"]) == ("55", "50")
    assert graded["00123", PS1]["remark"] == 'très bien, "C3" aside'
    assert "Your code mark is kept" in graded[ZOE, PS1]["notes"]
    assert "Saw her on Monday." in graded[ZOE, PS2]["notes"]
    assert "The code mark was 50. The written marks are older" in graded[ANN, PS1]["notes"]

    def typed(rows):
        cells = [[row[c] for c in [*WRITTEN, "adjustment", "remark"]] for row in rows.values()]
        return sorted(filter(any, cells))

    assert typed(graded) == typed(OLD)


@pytest.mark.parametrize("name", SETS[:4])
def test_the_old_edition_is_recognised_and_its_tests_still_pass(tmp_path, name):
    old, edition = parts(answered(name)), parts(read_source(name, "0.1.0"))
    unchanged = [p for p in old if not p.endswith("hidden") and p not in CODING + WRITTEN]
    assert [old[part].source for part in unchanged] == [edition[p].source for p in unchanged]
    for notebook, expected in [(answered(name), "0.1.0"), (model(name), CURRENT)]:
        notebook.cells.remove(parts(notebook)["C1-visible"])
        parts(notebook)["C2-visible"].source += "\nprint(X)"
        nbformat.write(notebook, tmp_path / "a.ipynb")
        assert which_edition(read_cells(tmp_path / "a.ipynb"), name) == expected
    names = {}
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings(action="ignore"):
        patch.setattr(sys, "stderr", sys.stderr)  # which undoes the set-up cell's redirection
        for part, cell in old.items():
            if cell.cell_type == "code" and part != "experiment":
                exec(cell.source, names)


def test_old_rows_are_kept_without_their_submissions(desk):
    shutil.copy(VERSION_1 / "marks.csv", desk.grades)
    desk.put({f"{ZOE}_6300_assignsubmission_file/a.ipynb": work(SETS[2])})
    rows = desk.grade()
    assert [rows[ZOE, name]["code"] for name in SETS[:3]] == ["55", "60", "60"]
    assert (rows[ANN, PS1]["total"], rows["j_doe", PS1]["total"]) == ("80", "95")
    assert len(rows) == 10 and desk.grade() == rows


def test_a_later_attempt_is_not_dropped_for_an_earlier_one_that_was_marked(desk, capsys):
    shutil.copy(VERSION_1 / "marks.csv", desk.grades)
    desk.put({"00123/a.ipynb": work()})
    later = desk.grade()["roeann_LATE_340934_208499999_ps1-1", PS1]
    assert later["code"] == "60" and f"extra row of {ANN}" in later["notes"]
    assert f"{ANN}, {PS1}: Not in the files to upload" in capsys.readouterr().out
    assert not list(desk.files.glob("upload/*/Canvas*"))


def test_two_marked_attempts_both_keep_their_marks(desk):
    rows = {key: dict(row) for key, row in OLD.items()}
    rows["roeann_LATE_340934_208499999_ps1-1", PS1].update(dict.fromkeys(WRITTEN, "8"))
    write_rows(desk.grades, rows.values())
    desk.put({"roeann_LATE_340934_208499999_ps1-1.ipynb": work()})
    after = desk.grade()
    extra = after["roeann_340934_208490284_ps1", PS1]
    assert (after[ANN, PS1]["total"], extra["total"]) == ("100", "80")
    assert f"extra row of {ANN}" in extra["notes"] and desk.grade() == after


def old_row(student, name, status, code="", W1=""):
    return dict(student=student, set=name, status=status, code=code, W1=W1, failed="")


def test_old_namesakes_keep_their_own_marks(desk):
    folders = {n: f"Wei_{n}_assignsubmission_file" for n in (4101, 4102, 5207)}
    rows = [
        old_row(folders[4101], PS1, "graded", "60", "1"),
        old_row(folders[4101], PS2, "missing"),
    ]
    rows += [
        old_row(folders[4102], PS1, "graded", "60", "2"),
        old_row(folders[4102], PS2, "missing"),
    ]
    rows += [
        old_row(folders[5207], PS1, "missing"),
        old_row(folders[5207], PS2, "graded", "60", "3"),
    ]
    write_rows(desk.grades, rows)
    desk.put({f"{folders[n]}/a.ipynb": work(PS2 if n > 5000 else PS1) for n in folders})
    assert {key: row["W1"] for key, row in desk.grade().items()} == {
        ("Wei (4101)", PS1): "1",
        ("Wei (4102)", PS1): "2",
        ("Wei (5207)", PS2): "3",
    }


def test_an_old_row_that_was_wrongly_missing_is_graded_again(desk):
    write_rows(desk.grades, [old_row("123", PS1, "missing", "60", "4")])
    desk.put({"00123/a.ipynb": work()})
    (row,) = desk.grade().values()
    assert [row[c] for c in ("student", "status", "code", "W1")] == [
        "00123",
        "graded",
        "60",
        "4",
    ]


def test_written_marks_are_not_doubted_if_the_kept_notebook_is_the_same(desk):
    folder = "Ann_41_assignsubmission_file"
    write_rows(desk.grades, [old_row(folder, PS1, "graded", "60", "4")])
    desk.put({f"{folder}/a.ipynb": work()})
    desk.put({f"notebooks/{folder}/{PS1}.ipynb": work()}, "grades-files")
    assert desk.grade()["Ann", PS1]["notes"] == ""
    assert [path.name for path in desk.files.glob("notebooks/*")] == ["Ann"]
    assert (desk.files / "backups" / folder / f"{PS1}-1.ipynb").read_bytes() == work()


@pytest.mark.parametrize(
    ("theirs", "kept"),
    [
        ({"source": "by mail"}, {"my source": "by mail"}),
        ({"Auto": "yes"}, {"my auto": "yes"}),
        ({"auto": "7", "source": "late"}, {"my auto": "7", "my source": "late"}),
        ({"source": "a", "my source": "b"}, {"my my source": "a", "my source": "b"}),
    ],
)
def test_an_own_column_with_a_name_that_the_grader_needs_is_kept(desk, capsys, theirs, kept):
    write_rows(desk.grades, [old_row("ann", PS1, "graded", "55", "4") | theirs])
    desk.put({"ann.ipynb": work()})
    (row,) = desk.grade().values()
    expected = kept | {"code": "55", "auto": "60", "source": "folder: ann", "W1": "4"}
    assert {column: row[column] for column in expected} == expected
    assert "so your column is now" in capsys.readouterr().out
    assert desk.grade() == {("ann", PS1): row}


def test_old_comments_do_not_reach_a_page_in_silence(desk, capsys):
    theirs = {"Comment": "copied?", "W2 comments": "", "remark": "private"}
    write_rows(desk.grades, [old_row("ann", PS1, "graded", "60") | theirs])
    desk.put({"ann.ipynb": work()})
    assert desk.grade()["ann", PS1]["Comment"] == "copied?"
    assert re.findall('show your column "(.*)"', capsys.readouterr().out) == ["Comment"]


def test_a_huge_adjustment_is_kept_and_questioned(desk, capsys):
    theirs = dict.fromkeys(WRITTEN, "8") | {"adjustment": "-150"}
    write_rows(desk.grades, [old_row("ann", PS1, "graded", "60") | theirs])
    desk.put({"ann.ipynb": work()})
    assert desk.grade()["ann", PS1]["total"] == "-50"
    assert "Check the adjustment of -150" in capsys.readouterr().out
