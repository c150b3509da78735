"""The file of grades and the handouts of version 0.2.0 keep working."""

import shutil
from pathlib import Path

from coursework.desk import PS1, read_rows, work
from coursework.problem_sets import WRITTEN
from grader.notebooks import read_cells, which_edition

VERSION_2 = Path(__file__).with_name("version2")
OLD = read_rows(VERSION_2 / "marks.csv")


def test_the_handout_is_recognised():
    assert which_edition(read_cells(VERSION_2 / f"{PS1}.ipynb"), PS1) == "0.2.0"


def test_the_grades_stay_whole_when_more_work_comes_in(desk):
    shutil.copy(VERSION_2 / "marks.csv", desk.grades)
    desk.put({"j_doe/ps1.ipynb": work()})
    rows = desk.grade()
    assert rows["j_doe", PS1]["code"] == "60"
    for key, old in OLD.items():
        for column in ("status", "code", *WRITTEN, "adjustment", "total", "failed", "remark"):
            assert rows[key][column] == old[column]
