"""Downloads from Moodle, Canvas and Blackboard, as they arrive."""

import os
import unicodedata
import zipfile

import pytest
from coursework.desk import PS1, PS2, PS3, work, zipped
from grader import archives
from grader.platforms import parse, split_usernames
from grader.sets import CourseworkError

GOOD, WEAK = work(), work(fails="C1-hidden")
ATTEMPT = "_attempt_2026-10-01-10-52-33"
DOWNLOADS = {
    "Moodle": (
        {
            "Zoë O'Neil-Roe_4101_assignsubmission_file/ps1.ipynb": GOOD,
            "Zoë O'Neil-Roe_4101_assignsubmission_onlinetext/onlinetext.html": b"Hello",
            "张 伟_4102_assignsubmission_file_/作业.zip": zipped({"a/b.ipynb": WEAK}),
            ". Mono_4103_assignsubmission_file_my_work.ipynb": GOOD,
            "No Notebook_4104_assignsubmission_file/scan.pdf": b"",
        },
        {"Zoë O'Neil-Roe": "60", "张 伟": "50", ". Mono": "60", "No Notebook": "missing"},
    ),
    "Canvas": (
        {
            "roeann_340934_99999999_ps1.ipynb": WEAK,
            "roeann_LATE_340934_208499999_ps1-1.ipynb": GOOD,
            "roeann_LATE_340934_208500000_ps1-1.pdf": b"scan",
            "roeann_340935_208490285_ps1_2_3_final.ipynb": WEAK,
            "de_la_cruzjosé_77_208490286_work.zip": zipped({"x.ipynb": GOOD}),
            "иванов_78_text.html": b"",
            "LATE_anon_a1B2c_208490287_ps1.ipynb": GOOD,
        },
        {
            "roeann_340934": "60",
            "roeann_340935": "50",
            "de_la_cruzjosé_77": "60",
            "иванов_78": "missing",
            "anon_a1B2c": "60",
        },
    ),
    "Blackboard": (
        {
            f"PS_1 a_j_doe{ATTEMPT}_ps1.ipynb": WEAK,
            f"PS_1 a_j_doe{ATTEMPT}.txt": b"Name: J (Jo) Doe (j_doe)\r\nAssignment: PS_1 a",
            "PS_1 a_j_doe_attempt_2026-10-02-08-00-00_ps1.ipynb": GOOD,
            f"PS_1 a_k_doe{ATTEMPT}_all.zip": zipped({"in.zip": zipped({"x.ipynb": WEAK})}),
            f"PS_1 a_00123{ATTEMPT}.txt": b"Name: A B (00123)",
            f"PS_1 a_a.b-c{ATTEMPT}_work.rar": b"",
        },
        {"j_doe": "60", "k_doe": "50", "00123": "missing", "a.b-c": "unreadable"},
    ),
}


def inside(folder, files):
    return {f"{folder}/{name}": content for name, content in files.items()}


def from_a_mac(files):
    files = {unicodedata.normalize("NFD", name): content for name, content in files.items()}
    litter = {f"__MACOSX/w/._{name}": b"\0" for name in files} | {"w/.DS_Store": b""}
    return inside("w", files) | litter


FORMS = {
    "unpacked": lambda files: files,
    "wrapped": lambda files: inside("autumn/week 1", files),
    "zipped": lambda files: {"download.ZIP": zipped(files)},
    "zipped on a Mac": lambda files: {"w.zip": zipped(from_a_mac(files))},
    "both": lambda files: {"w.zip": zipped(files)} | inside("w", files),
}


@pytest.mark.parametrize("platform", DOWNLOADS)
@pytest.mark.parametrize("form", FORMS)
def test_a_download_gives_one_row_for_each_student(desk, platform, form):
    files, marks = DOWNLOADS[platform]
    desk.put(FORMS[form](files))
    assert desk.marks() == {(student, PS1): mark for student, mark in marks.items()}
    (desk.root / "again.zip").write_bytes(zipped(files))
    assert len(desk.grade("again.zip")) == len(marks) and desk.runs == 0


def test_attempts_lateness_and_scans_are_noted(desk):
    desk.put(DOWNLOADS["Canvas"][0] | DOWNLOADS["Blackboard"][0])
    notes = {student: row["notes"] for (student, _), row in desk.grade().items()}
    assert notes["roeann_340934"] == (
        "The latest attempt counts: roeann_LATE_340934_208499999_ps1-1.ipynb. "
        "Passed over: roeann_340934_99999999_ps1.ipynb. Handed in late. "
        "Other files, not run: roeann_LATE_340934_208500000_ps1-1.pdf."
    )
    assert "late" not in notes["roeann_340935"]
    assert "Handed in on 2026-10-02 at 08:00:00." in notes["j_doe"]
    (scan,) = desk.files.glob(f"notebooks/roeann_340934/{PS1}/*")
    assert scan.read_bytes() == b"scan"


def test_a_resubmission_takes_over_the_row_and_an_old_download_does_not(desk):
    desk.put({"ann_7_100_ps1.ipynb": WEAK}, "first")
    desk.put({"annmarried_LATE_7_200_ps1-1.ipynb": GOOD}, "second")
    desk.grade("first")
    desk.type("ann_7", W1="5")
    (row,) = desk.grade("second").values()
    assert (row["code"], row["W1"]) == ("60", "5") and "check them" in row["notes"]
    (row,) = desk.grade("first").values()
    assert row["code"] == "60" and "earlier attempt, and was not graded" in row["notes"]


def test_two_notebooks_in_one_canvas_download_are_one_attempt(desk):
    desk.put({"ann_7_101_ps1-final.ipynb": GOOD, "ann_7_102_ps1-blank.ipynb": WEAK})
    assert desk.marks() == {("ann_7", PS1): "ambiguous"}
    desk.put({"ann_7_200_ps1.ipynb": GOOD}, "in/next day")
    assert desk.marks() == {("ann_7", PS1): "60"}


def test_unpacked_moodle_downloads_have_no_order(desk):
    desk.put(moodle(41, WEAK), "in/a")
    desk.put(moodle(41, GOOD), "in/b")
    os.utime(next(desk.root.glob("in/a/*/*")), (0, 0))
    assert desk.marks() == {("Wei Zhang", PS1): "ambiguous"}


def test_a_damaged_last_attempt_is_pointed_out(desk):
    desk.put({"ann_7_100_ps1.ipynb": WEAK, "ann_7_200_ps1-1.ipynb": b"{"})
    (row,) = desk.grade().values()
    assert row["code"] == "50" and "Could not use ann_7_200_ps1-1.ipynb" in row["notes"]


@pytest.mark.parametrize(("day", "mark"), [(2, "60"), (1, "ambiguous")])
def test_the_newer_of_two_moodle_downloads_counts(desk, day, mark):
    file = "Ann_41_assignsubmission_file/a.ipynb"
    newer = zipped({file: GOOD}, (2026, 10, day, 12, 0, 2))
    desk.put({"a.zip": newer, "b.zip": zipped({file: WEAK})})
    assert desk.marks() == {("Ann", PS1): mark}


@pytest.mark.parametrize("apart", [True, False])
@pytest.mark.parametrize("platform", ["Moodle", "Canvas", "Blackboard"])
def test_a_term_of_downloads_in_one_folder(desk, platform, apart):
    for week, name in enumerate([PS1, PS2, PS3], 1):
        for n, who in enumerate(["ann_lee", "bob", "cy", "di"]):
            start = {
                "Moodle": f"{who}_{week}10{n}_assignsubmission_file/",
                "Canvas": f"{who}_70{n}_{week}000{n}_",
                "Blackboard": f"Set_{week}_{who}_attempt_2026-10-0{week}-10-00-00_",
            }[platform]
            files = {f"{start}a.ipynb": work(name, "C1-hidden" * (n == week))}
            if (who, name) == ("bob", PS2):
                files = {f"{start}scan.pdf": b""}
            if (who, name) != ("cy", PS3):
                desk.put(files, f"in/{week}" if apart else "in")
        rows = desk.grade()
    marks = {}
    for (student, _), row in rows.items():
        marks.setdefault(student.split("_70")[0], []).append(row["code"] or row["status"])
    assert marks == {
        "ann_lee": ["60", "60", "60"],
        "bob": ["50", "missing", "60"],
        "cy": ["60", "50", "missing"],
        "di": ["60", "60", "50"],
    }
    assert [key[1] for key, row in rows.items() if "scan.pdf" in row["notes"]] == [PS2]


def moodle(number, content, name="Wei Zhang", file="a.ipynb"):
    return {f"{name}_{number}_assignsubmission_file/{file}": content}


def test_one_moodle_student_with_a_number_for_each_set_is_one(desk):
    desk.put(moodle(4101, GOOD) | moodle(5207, work(PS2)) | moodle(6300, work(PS3)))
    assert desk.marks() == {("Wei Zhang", name): "60" for name in (PS1, PS2, PS3)}
    desk.put(moodle(4101, WEAK) | {"Wei Zhang_4101_assignsubmission_onlinetext/t.html": b""})
    first, *later = desk.grade().values()
    assert first["code"] == "50" and "t.html" in first["notes"]
    assert [row["notes"] for row in later] == ["", ""]


@pytest.mark.parametrize(
    ("second", "mark"),
    [
        (moodle(4102, WEAK), "50"),
        (moodle(4102, GOOD), "60"),
        (moodle(4102, b"", file="a.pdf"), "missing"),
    ],
)
def test_two_moodle_students_of_one_name_stay_two(desk, second, mark):
    desk.put(moodle(4101, GOOD) | second)
    expected = {("Wei Zhang (4101)", PS1): "60", ("Wei Zhang (4102)", PS1): mark}
    assert desk.marks() == expected
    desk.put(moodle(5207, work(PS2)), "next")
    assert desk.marks("next") == expected | {("Wei Zhang (5207)", PS2): "60"}
    assert all("Two students have this name" in row["notes"] for row in desk.grade().values())


def test_a_namesake_who_hands_in_later_takes_nobodys_row(desk):
    desk.put(moodle(4102, GOOD))
    desk.grade()
    desk.put(moodle(4101, WEAK), "late")
    assert desk.marks("late") == {("Wei Zhang", PS1): "60", ("Wei Zhang (4101)", PS1): "50"}


def test_a_folder_named_as_the_row_replaces_the_download(desk):
    desk.put({"d.zip": zipped(moodle(41, WEAK)), "Wei Zhang/mended.ipynb": GOOD})
    (row,) = desk.grade().values()
    assert row["code"] == "60" and "This counts: Wei Zhang/mended.ipynb" in row["notes"]


@pytest.mark.parametrize(
    "file",
    [
        "final_2026_10_01.ipynb",
        "hw_1_10_2026.ipynb",
        "ps1_123_456_b.ipynb",
        "me_123_456_b.ipynb",
    ],
)
def test_a_students_own_file_name_is_not_taken_for_canvass(desk, file):
    desk.put({f"ann/{file}": GOOD, f"bob/{file}": WEAK, "cy/a.ipynb": GOOD})
    assert desk.marks() == {("ann", PS1): "60", ("bob", PS1): "50", ("cy", PS1): "60"}


@pytest.mark.parametrize(
    ("joined", "usernames"),
    [
        (["PS1_j_doe"], ["j_doe"]),
        (["Problem_Set_1_ann"], ["ann"]),
        (["PS1_training_ann", "PS1_training_anna"], ["ann", "anna"]),
        (["Pilots_ann_lee", "Pilots_bob_lee"], ["ann_lee", "bob_lee"]),
        (["Pilots_s12_a", "Pilots_s13_a", "Pilots_bob"], ["s12_a", "s13_a", "bob"]),
    ],
)
def test_blackboard_usernames_are_found_without_receipts(joined, usernames):
    origins = [parse(f"{start}{ATTEMPT}_a.ipynb") for start in joined]
    assert [origin.name for origin in split_usernames(origins, {})] == usernames


def test_zipped_folders_and_a_students_own_zip(desk):
    files = {"s1/a.ipynb": GOOD, "s2.zip": zipped({"work\\a.ipynb": WEAK}), "s3/": b""}
    (desk.root / "class.zip").write_bytes(zipped(inside("class", files)))
    assert desk.marks("class.zip") == {
        ("s1", PS1): "60",
        ("s2", PS1): "50",
        ("s3", PS1): "missing",
    }


def nested(depth):
    return zipped({"a.zip": nested(depth - 1)} if depth else {"a.ipynb": GOOD})


def locked():
    packed = bytearray(zipped({"a.ipynb": GOOD}))
    packed[packed.rindex(b"PK\x01\x02") + 8] |= 1
    return bytes(packed)


@pytest.mark.parametrize(
    ("archive", "reason"),
    [
        (zipped({"a": bytes(1_100_000)}), "more than 1 MB"),
        (zipped({f"{n}.zip": zipped({"a": bytes(600_000)}) for n in "ab"}), "more than 1 MB"),
        (zipped({str(n): b"" for n in range(21)}), "20 files"),
        (nested(4), "only 4 deep"),
        (zipped({"a/" * 50 + "a.ipynb": GOOD}), "more than 40 deep"),
        (zipped({"a.ipynb": GOOD}, method=zipfile.ZIP_BZIP2), "unusual way"),
        (zipped({"a.ipynb": GOOD})[:-30], "damaged"),
        (locked(), "password"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_archive_troubles_only_its_owner(desk, monkeypatch, archive, reason):
    monkeypatch.setattr(archives, "STUDENT_LIMITS", (1, 20))
    others = moodle(2, zipped({"a.ipynb": GOOD}), "Bo", "a.zip")
    desk.put({"d.zip": zipped(moodle(1, archive, "Ann", "a.zip") | others)})
    ann, bo = desk.grade().values()
    assert (ann["status"], bo["code"]) == ("unreadable", "60") and reason in ann["notes"]


def test_a_damaged_download_is_refused(desk):
    (desk.root / "d.zip").write_bytes(b"<html>")
    with pytest.raises(CourseworkError, match="d.zip: it is damaged"):
        desk.grade("d.zip")


def test_no_name_in_an_archive_places_a_file(desk, monkeypatch):
    scratch = desk.root / "deep" / "scratch"
    scratch.mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    names = ["../../../up.pdf", f"{desk.root}/absolute.pdf", "..\\..\\back.pdf", "C:drive.pdf"]
    desk.put({"ann.zip": zipped(dict.fromkeys(names, b"x") | {"../a.ipynb": GOOD})})
    assert desk.marks() == {("ann", PS1): "60"}
    copies = list(desk.root.rglob("*.pdf"))
    assert [copy.parent for copy in copies] == [desk.files / "notebooks" / "ann" / PS1] * 4
