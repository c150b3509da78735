"""The files for Moodle and Canvas, read by the rules of those platforms' source."""

import csv
import io
import zipfile

import nbformat
import pytest
from coursework.desk import PS1, PS2, work, zipped
from coursework.problem_sets import WRITTEN
from grader.sets import CourseworkError

FULL = dict.fromkeys(WRITTEN, "8")


def table(desk, platform, name=PS1):
    text = (desk.files / "upload" / name / f"{platform}-marks.csv").read_bytes().decode()
    return list(csv.reader(io.StringIO(text)))


def pages(desk, platform, name=PS1):
    with zipfile.ZipFile(desk.files / "upload" / name / f"{platform}-feedback.zip") as archive:
        return {file: archive.read(file) for file in archive.namelist()}


def into_moodle(desk, name=PS1):
    """Return each participant's mark and page."""
    header, *rows = table(desk, "Moodle", name)
    who, mark, _ = map(header.index, ["Identifier", "Grade", "Last modified (grade)"])
    marks = {int(row[who].removeprefix("Participant ")): float(row[mark]) for row in rows}
    found = {}
    for file, page in pages(desk, "Moodle", name).items():
        _, number, *plugin, shown = file.split("_", 4)
        assert (plugin, shown) == (["assignsubmission", "file"], "feedback.html")
        found[int(number)] = marks.pop(int(number)), page.decode()
    assert not marks
    return found


def moodle(name, number, content=None):
    return {f"{name}_{number}_assignsubmission_file/a.ipynb": content or work()}


def worksheet(desk, people, name=PS1):
    """Save Moodle's worksheet. People are a number, a name and perhaps a group."""
    lines = [["Identifier", "Full name", "Group"][: len(people[0])]]
    lines += [[f"Participant {n}", *rest] for n, *rest in people]
    text = "\n".join(map(",".join, lines))
    desk.put({"worksheet.csv": text.encode("utf-8-sig")}, f"grades-files/upload/{name}")


def test_moodle_gets_the_finished_rows_under_each_assignments_numbers(desk):
    desk.put(moodle("Zoë_de Roe", 41) | moodle("Bo", 42) | moodle("Cy", 43), "in/1")
    desk.put(moodle("Zoë_de Roe", 951, work(PS2)) | moodle("Bo", 952, work(PS2)), "in/2")
    desk.grade()
    assert not (desk.files / "upload").exists()
    worksheet(desk, [(41, "Zoë_de Roe"), (42, "Bo"), (43, "Cy")])
    worksheet(desk, [(951, "Zoë_de Roe"), (952, "Bo")], PS2)
    desk.type("Zoë_de Roe", **FULL, adjustment="-2,5", comments="Très bien")
    desk.type("Bo", **FULL, code="10")
    desk.type("Bo", PS2, **FULL)
    desk.type("Cy", W1="3")
    desk.grade()
    sent = into_moodle(desk)
    assert {n: mark for n, (mark, _) in sent.items()} == {41: 97.5, 42: 50}
    assert "Très bien" in sent[41][1] and "Zoë" not in sent[42][1]
    assert list(into_moodle(desk, PS2)) == [952]

    desk.type("Bo", PS2, W1="")
    desk.grade()
    assert not list(desk.files.glob(f"upload/{PS2}/Moodle*"))


def test_canvas_gets_marks_by_student_and_pages_by_attachment(desk):
    desk.put({"ann_71_500_my_2_sets.ipynb": work(), "ann_71_501_scan.pdf": b""})
    desk.put({"team_1_LATE_7200_50200_a.zip": zipped({"a.ipynb": work(fails="C1-hidden")})})
    for key in desk.grade():
        desk.type(*key, **FULL, comments="$x^2$ <b>")
    desk.grade()
    assert table(desk, "Canvas") == [
        ["Student", "ID", "Section", PS1],
        ["Points Possible", "", "", "100"],
        ["ann_71", "71", "", "100"],
        ["team_1_7200", "7200", "", "90"],
    ]
    sent = {
        tuple(filter(str.isdecimal, file.split("_")))[:2]: page
        for file, page in pages(desk, "Canvas").items()
    }
    assert set(sent) == {("71", "500"), ("7200", "50200")}
    # Canvas names each as the file that it answers, so it must be of that kind.
    inner = zipfile.ZipFile(io.BytesIO(sent["7200", "50200"])).read("feedback.ipynb")
    for page, total in [(sent["71", "500"], "100 of 100"), (inner, "90 of 100")]:
        notebook = nbformat.reads(page.decode(), 4)
        nbformat.validate(notebook)
        shown = notebook.cells[0].outputs[0].data["text/html"]
        assert total in shown and "$x^2$ &lt;b&gt;" in shown


@pytest.mark.parametrize("name", ["=1+1", "@A1", "-2", 'a,"b";=1', "../x"])
def test_a_name_stays_text_and_decides_nothing(desk, name):
    desk.put(moodle("Ann", 41) | {"bo_72_500_a.ipynb": work()})
    desk.grade()
    worksheet(desk, [(41, "Ann")])
    desk.type("Ann", student=name, **FULL)
    desk.type("bo_72", student=f"{name}b", **FULL)
    desk.grade()
    assert list(into_moodle(desk)) == [41] and table(desk, "Canvas")[2][1] == "72"
    cells = [c for platform in ("Moodle", "Canvas") for r in table(desk, platform) for c in r]
    assert not [c for c in cells if c.startswith(tuple("=+-@")) or ";=" in c]
    assert not any("/" in file for file in pages(desk, "Moodle") | pages(desk, "Canvas"))


def test_a_doubtful_mark_is_held_back_and_named(desk, capsys):
    desk.put(moodle("Ann", 41) | moodle("Bo", 42) | moodle("Cy", 43))
    desk.put({"anon_a1B2c_500_a.ipynb": work()})
    for key in desk.grade():
        desk.type(*key, **FULL)
    worksheet(desk, [(41, "Ann"), (42, "Bo"), (43, "Cy")])
    desk.type("Bo", adjustment="5")
    desk.put({"Cy_43_assignsubmission_file/b.ipynb": work(fails="C1-hidden")})
    desk.grade()
    said = capsys.readouterr().out
    assert list(into_moodle(desk)) == [41] and not list(desk.files.glob("upload/*/Canvas*"))
    for who, why in [
        ("Bo", "the total"),
        ("Cy", "the code mark"),
        ("anon_a1B2c", "its number"),
    ]:
        assert f"{who}, {PS1}: Not in the files to upload, since {why}" in said


def test_a_moodle_groups_mark_goes_to_the_members_that_the_worksheet_lists(desk, capsys):
    desk.put(moodle("RD team", 3) | moodle("Group B", 4))  # a group's number is no student's
    desk.grade()
    desk.type("RD team", **FULL)
    desk.type("Group B", **FULL, adjustment="-9")
    desk.grade()
    assert "save Moodle's grading worksheet as" in capsys.readouterr().out
    assert not list(desk.files.glob("upload/*/*"))

    worksheet(desk, [(4, "Ann", "R&D_team"), (5, "Bo", "R&D_team"), (3, "Cy", "Group B")])
    desk.grade()
    assert {n: mark for n, (mark, _) in into_moodle(desk).items()} == {4: 100, 5: 100, 3: 91}

    desk.put({"worksheet.csv": b"ID,Gruppe\nTeilnehmer 22,B"}, f"grades-files/upload/{PS1}")
    with pytest.raises(CourseworkError, match="worksheet.csv again, in English"):
        desk.grade()


def test_a_moodle_student_with_no_number_is_found_by_a_name_that_is_theirs_alone(desk, capsys):
    desk.put({"d.zip": zipped(moodle("Ann", 41) | moodle("Di", 49))})
    desk.put({"Bo/a.ipynb": work(), "Cy/a.ipynb": work()})
    for key in desk.grade():
        desk.type(*key, **FULL)
    worksheet(desk, [(41, "Ann"), (42, "Bo"), (43, "Cy"), (44, "Cy"), (45, "Di")])
    desk.grade()
    assert list(into_moodle(desk)) == [41, 42]
    said = capsys.readouterr().out
    assert all(f"{who}, {PS1}: Not in the files" in said for who in ("Cy", "Di"))


def test_work_that_came_by_mail_goes_to_the_number_in_the_students_other_rows(desk):
    desk.put({"ann_71_500_a.ipynb": work(), "cy_73_501_a.ipynb": work()}, "first")
    download = dict.fromkeys(["ann_71_600_a.ipynb", "bo_72_601_a.ipynb"], work(PS2))
    desk.put({"d.zip": zipped(download), "cy_73/a.ipynb": work(PS2)})
    desk.grade("first")
    for key in desk.grade():
        desk.type(*key, **FULL)
    desk.grade()
    assert [row[1] for row in table(desk, "Canvas", PS2)[2:]] == ["71", "72", "73"]


@pytest.mark.parametrize(
    ("teams", "sent"), [(["a", "b"], ["70", "72"]), (["ann", "b"], ["70"])]
)
def test_zeros_for_missing_rows_give_no_canvas_student_two_marks(desk, teams, sent):
    for n, who in enumerate(["ann", "bo", "cy", "di"]):
        desk.put({f"{who}_7{n}_50{n}_a.ipynb": work()}, "in/1")
    for n, team in zip((0, 2), teams, strict=True):
        desk.put({f"{team}_7{n}_60{n}_a.ipynb": work(PS2)}, "in/2")
    for key, row in desk.grade().items():
        desk.type(*key, **(FULL if row["code"] else dict.fromkeys(["code", *WRITTEN], "0")))
    desk.grade()
    for name in (PS1, PS2):
        numbers = [row[1] for row in table(desk, "Canvas", name)[2:]]
        assert len(set(numbers)) == len(numbers)
    assert [row[1] for row in table(desk, "Canvas", PS2)[2:] if row[3] == "100"] == sent


def test_marks_for_an_earlier_attempt_wait_until_they_are_checked(desk, capsys):
    desk.put({"ann_71_500_a.ipynb": work(fails="C1-hidden")}, "in/1")
    desk.grade()
    desk.type("ann_71", **FULL, code="55")
    desk.put({"ann_71_600_a.ipynb": work()}, "in/2")
    desk.grade()
    assert not list(desk.files.glob("upload/*/*"))
    desk.type("ann_71", notes="")
    desk.put({"ann_71_700_a.ipynb": b"{"}, "in/3")
    capsys.readouterr()
    desk.grade()
    assert (
        table(desk, "Canvas")[2][3] == "95" and "Before you upload" in capsys.readouterr().out
    )
