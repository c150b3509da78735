"""A term of grading into one file: what runs again, and what must never be lost."""

import shutil

import pytest
from coursework.desk import PS1, PS2, read_rows, work, write_rows
from coursework.problem_sets import WRITTEN
from grader import environment
from grader.sets import CourseworkError

FULL = dict.fromkeys(WRITTEN, "8")


def test_more_time_runs_only_the_rows_that_timed_out(desk):
    desk.put({"a.ipynb": work(needs=45), "b.ipynb": work(fails="C2-hidden"), "c.ipynb": work()})
    assert "Stopped after 30 s" in desk.grade()["a", PS1]["notes"]
    desk.type("a", **FULL)
    desk.grade(timeout=20)
    assert desk.runs == 0
    row = desk.grade(timeout=60)["a", PS1]
    assert (desk.runs, row["total"], row["notes"]) == (1, "100", "The code mark was 50.")
    assert desk.grade()["a", PS1] == row and desk.runs == 0


def more_time(desk):
    return desk.grade(timeout=60)


def new_notebook(desk):
    desk.put({"a.ipynb": work()})
    return desk.grade()


def emptied_fingerprint(desk):
    desk.type("a", fingerprint="")
    return desk.grade(timeout=60)


def lost_files(desk):
    shutil.rmtree(desk.files)
    return desk.grade(timeout=60)


@pytest.mark.parametrize("regrade", [more_time, new_notebook, emptied_fingerprint, lost_files])
@pytest.mark.parametrize("typed", ["57.5", "0"])
def test_a_typed_mark_outlasts_a_new_run(desk, regrade, typed):
    desk.put({"a.ipynb": work(needs=45)})
    notes = desk.grade()["a", PS1]["notes"]
    desk.type("a", code=typed, notes=f"{notes} Asked for time.", **FULL)
    row = regrade(desk)["a", PS1]
    assert (row["code"], row["auto"], float(row["total"])) == (typed, "60", float(typed) + 40)
    assert "Your code mark is kept" in row["notes"] and "Asked for time." in row["notes"]
    desk.type("a", code="")
    row = desk.grade()["a", PS1]
    assert (row["total"], desk.runs) == ("100", 0) and "is kept" not in row["notes"]


def test_a_mark_typed_for_missing_work_outlasts_its_arrival(desk):
    desk.put({"a/scan.pdf": b"", "b.ipynb": work()})
    desk.grade()
    desk.type("a", code="30")
    desk.put({"a/ps1.ipynb": work()})
    assert desk.marks()["a", PS1] == "30"


def named(layout, student, number, week):
    return {
        "folders": f"{student}/work.ipynb",
        "Moodle": f"{student}_{week}10{number}_assignsubmission_file/work.ipynb",
        "Canvas": f"{student}_70{number}_{week}000{number}_work.ipynb",
        "Blackboard": f"Week {week}_{student}_attempt_2026-10-0{week}-10-00-00_work.ipynb",
    }[layout]


@pytest.mark.parametrize("layout", ["folders", "Moodle", "Canvas", "Blackboard"])
@pytest.mark.parametrize("stray", [work(), work(fails="C1-hidden")], ids=["same", "changed"])
def test_one_upload_of_last_weeks_set_changes_no_finished_row(desk, layout, stray):
    students = list(enumerate(["ann", "bob", "cy"]))
    desk.put({named(layout, who, n, 1): work() for n, who in students}, "week1")
    for key in desk.grade("week1"):
        desk.type(*key, **FULL)
    before = desk.grade("week1")
    desk.put({named(layout, who, n, 2): work(PS2) if n else stray for n, who in students}, "in")
    after = desk.grade()
    ann, *others = before
    assert len(after) == 6 and [after[key] for key in others] == [before[key] for key in others]
    assert (after[ann]["status"], after[ann]["total"]) == ("graded", "100")
    assert ("was not graded" in after[ann]["notes"]) == (stray != work())
    assert after[ann[0], PS2]["status"] == "missing"
    assert f"Handed in {PS1} instead" in after[ann[0], PS2]["notes"]
    assert desk.grade() == after

    desk.type(*ann, fingerprint="")
    assert desk.marks()[ann] == ("60" if stray == work() else "50")


def test_a_stray_notebook_gives_nobody_else_a_row(desk):
    desk.put({"a/x.ipynb": work(), "b/x.ipynb": work(PS2), "c/x.ipynb": work(PS2)})
    assert [key for key in desk.grade() if key[1] == PS1] == [("a", PS1)]


def test_a_damaged_second_upload_is_noted_and_costs_no_mark(desk):
    desk.put({"a/x.ipynb": work(), "b/x.ipynb": work()})
    desk.grade()
    desk.put({"a/x.ipynb": work()[:99]})
    row = desk.grade()["a", PS1]
    assert row["code"] == "60" and "not valid JSON" in row["notes"]


def test_other_packages_run_only_the_rows_that_lost_points(desk):
    desk.put({"a.ipynb": work(fails="C2-hidden", needs=45), "b.ipynb": work()})
    desk.grade(timeout=60)
    desk.packages["pandas-3"] = ""
    assert desk.marks() == {("a", PS1): "50", ("b", PS1): "60"} and desk.runs == 1


def test_after_a_repair_the_class_is_graded_without_the_notebook_that_did_harm(desk):
    desk.put({"a.ipynb": work(), "b.ipynb": work(), "c.ipynb": work()})
    desk.during_run = lambda: desk.runs == 2 and desk.packages.update({"numpy-1": ""})
    with pytest.raises(CourseworkError, match="notebook of b ran"):
        desk.grade()
    assert [row["code"] for row in read_rows(desk.grades).values()] == ["60", ""]
    del desk.packages["numpy-1"]
    assert list(desk.marks().values()) == ["60", "crashed", "60"] and desk.runs == 1


def test_a_change_to_any_installed_file_is_seen(tmp_path, monkeypatch):
    monkeypatch.setattr(environment.sysconfig, "get_path", lambda kind: str(tmp_path))
    (tmp_path / "tool" / "__pycache__").mkdir(parents=True)
    (tmp_path / "tool" / "core.py").write_text("x = 1")
    before = environment.snapshot()
    (tmp_path / "tool" / "__pycache__" / "core.pyc").touch()
    assert environment.snapshot() == before
    (tmp_path / "tool" / "core.py").write_text("x = 10")
    (tmp_path / "new.pth").touch()
    assert set(dict(before.items() ^ environment.snapshot().items())) == {"new.pth", "tool"}


AFTER_A_SPREADSHEET = {
    "00123": "123",
    "202412000123": "2.02412E+11",
    "202412000456": "2.02412E+11",
    "202412000789": "202412000000",
    "12345678901234567": "1,23457E+16",
    "1234567": "1,234,567",
    "12E3": "1.20E+04",
    "3-14": "14-Mar",
    "MAR01": "01/03/2026",
}


@pytest.mark.parametrize("still_there", [True, False])
def test_ids_survive_a_spreadsheet(desk, still_there):
    desk.put({f"{student}/x.ipynb": work() for student in AFTER_A_SPREADSHEET})
    rows = list(desk.grade().values())
    for row in rows:
        row.update(
            comments=f"for {row['student']}", student=AFTER_A_SPREADSHEET[row["student"]]
        )
    write_rows(desk.grades, rows[::-1])
    desk.put({"other.ipynb": work(PS2)}, "next")
    after = desk.grade("in" if still_there else "next")
    comments = {who: row["comments"] for (who, name), row in after.items() if name == PS1}
    assert comments == {student: f"for {student}" for student in AFTER_A_SPREADSHEET}


def test_a_renamed_student_keeps_their_row_and_their_name(desk):
    desk.put({"00123/a.ipynb": work(), "Ann_41_assignsubmission_file/a.ipynb": work()})
    desk.grade()
    desk.type("00123", student="Roe, Bo", W1="3")
    desk.type("Ann", student="s77", W1="4")
    desk.put({"00123/b.ipynb": work(PS2), "2/Ann_95_assignsubmission_file/b.ipynb": work(PS2)})
    marks = {key: row["W1"] for key, row in desk.grade().items()}
    assert marks == {
        ("Roe, Bo", PS1): "3",
        ("s77", PS1): "4",
        ("Roe, Bo", PS2): "",
        ("s77", PS2): "",
    }
    pages = {page.name for page in desk.files.glob("feedback/*/*")}
    assert pages == {"Roe, Bo.html", "s77.html"}


def test_no_name_or_note_is_a_formula(desk):
    names = ["=1+1", "@SUM(A1)", "-2+3", "+cmd"]
    desk.put(
        {f"{name}_4{n}_assignsubmission_file/a.ipynb": work() for n, name in enumerate(names)}
    )
    desk.put({"=2_49_assignsubmission_file/;=A1.pdf": b"", "=x/=y.ipynb": work()})
    rows = desk.grade()
    assert {who for who, _ in rows} == {f"'{name}" for name in [*names, "=2", "=x"]}
    cells = [cell for row in rows.values() for cell in row.values()]
    assert not [c for c in cells if c.startswith(tuple("=+-@")) or ";=" in c]
    assert desk.grade() == rows
