"""The file of grades and the handouts of version 0.2.0 keep working."""

import shutil
from pathlib import Path

import nbformat
import pytest
from coursework.answers import model
from coursework.desk import PS1, read_rows, work
from coursework.problem_sets import CODING, SETS, WRITTEN, parts
from grader.notebooks import assemble, read_cells, which_edition

VERSION_2 = Path(__file__).with_name("version2")
OLD = read_rows(VERSION_2 / "marks.csv")


@pytest.mark.parametrize("name", SETS[:4])
def test_a_handout_is_recognised_and_opens_whole(tmp_path, name):
    theirs = model(name, nbformat.read(VERSION_2 / f"{name}.ipynb", 4))
    nbformat.write(theirs, tmp_path / "a.ipynb")
    cells = read_cells(tmp_path / "a.ipynb")
    assert which_edition(cells, name) == "0.2.0"
    ours, remarks = assemble(name, "0.2.0", cells)
    assert list(parts(ours)) == list(parts(theirs)) and not remarks
    for part in set(parts(ours)) - {f"{question}-hidden" for question in CODING}:
        assert parts(ours)[part].source == parts(theirs)[part].source


def test_the_tests_of_a_graded_row_are_still_those_that_it_met(desk):
    desk.put({"a.ipynb": (VERSION_2 / f"{PS1}.ipynb").read_bytes()})
    tests = desk.grade()["a", PS1]["fingerprint"].split("-")[1]
    assert tests == OLD["00123", PS1]["fingerprint"].split("-")[1]


def test_a_canvas_row_without_a_name_in_its_source_is_taken_over(desk):
    columns = "student,set,status,code,W1,failed,auto,source,fingerprint"
    row = f"{PS1},graded,60,7,,60,Canvas"
    desk.grades.write_text(f"{columns}\nann_71,{row}: 71,\nBo Roe,{row}: 72,\n")
    desk.put({"ann_71_100_a.ipynb": work(), "roebo_72_101_a.ipynb": work()})
    desk.put({"ann_71_200_a.ipynb": work(SETS[1])}, "in/2")
    desk.put({"roebo_72_201_a.ipynb": work(SETS[1])}, "in/2")
    assert {key: row["W1"] for key, row in desk.grade().items()} == {
        (who, name): mark
        for who in ("ann_71", "Bo Roe")
        for name, mark in [(PS1, "7"), (SETS[1], "")]
    }


def test_the_grades_stay_whole_when_more_work_comes_in(desk):
    shutil.copy(VERSION_2 / "marks.csv", desk.grades)
    desk.put({"j_doe/ps1.ipynb": work()})
    rows = desk.grade()
    assert rows["j_doe", PS1]["code"] == "60"
    for key, old in OLD.items():
        for column in ("status", "code", *WRITTEN, "adjustment", "total", "failed", "remark"):
            assert rows[key][column] == old[column]
