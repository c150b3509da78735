"""Real grading of notebooks that crash, hang, install packages or are untidy."""

import subprocess
import sys

import nbformat
import pytest
from coursework.answers import model, slip
from coursework.commands import hand_in, leaks, run
from coursework.desk import read_rows as rows
from coursework.problem_sets import COURSEWORK, SETS, parts, read
from nbformat.v4 import new_code_cell


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Grade a class in which everything goes wrong."""
    root, name = tmp_path_factory.mktemp("awkward [1]"), "ps2-beamforming"
    folder = root / "in"

    quitting = model(name)
    parts(quitting)["C1"].source += "\nimport os\nos._exit(0)"
    hand_in(folder / "a-quits" / "ps2.ipynb", quitting)
    (folder / "b-absent").mkdir()
    (folder / "c-cut-off").mkdir()
    (folder / "c-cut-off" / "ps2.ipynb").write_text(nbformat.writes(model(name))[:999])
    hand_in(folder / "d-twice" / "ps2.ipynb", read("release", name))
    hand_in(folder / "d-twice" / "ps2 (1).ipynb", model(name))

    looping = model(name)
    parts(looping)["C1"].source = (
        "def distorted_mse(sc, X, W, H_hat, kappa):\n"
        "    import time\n"
        "    while sc.n_tx == 2:\n"
        "        time.sleep(0.1)"
    )
    hand_in(folder / "e-loops" / "ps2.ipynb", looping)

    untidy = model(name)
    slip(untidy, "C1", "transpose")
    cells = parts(untidy)
    cells["setup"].source += "\nimport warnings"
    cells["C3"].source = cells["C3"].source.replace("pull = ", "pull = grumble() + ")
    helper = new_code_cell("def grumble():\n    warnings.warn('inexact')\n    return 0")
    untidy.cells.insert(untidy.cells.index(cells["C3"]), helper)
    untidy.cells.remove(cells["C2-hidden"])
    cells["C1-hidden"].source = "pass"
    hand_in(folder / "Zoë [late]" / "week 2" / "final FINAL.ipynb", untidy)

    hopeful = model(name)
    cells = parts(hopeful)
    hopeful.cells.insert(0, new_code_cell('%pip install "no-such-package<2"\nscale = 1'))
    hopeful.cells.insert(1, new_code_cell("%%capture\n!pip install no-such-thing\nscale *= 1"))
    cells["C1"].source = "import no_such_module as unused\n" + cells["C1"].source
    cells["C2"].source = cells["C2"].source.replace("R_delta = ", "R_delta = scale * ")
    cells["C3"].source = "limit = 1 / 0\n" + cells["C3"].source
    cells["C4"].source = (
        "def quiet_precoder(*arguments, **keywords):\n"
        "    raise ValueError(In[-1])"  # which is the text of the test that is running
    )
    hand_in(folder / "f-installs" / "ps2.ipynb", hopeful)

    before = contents(folder)
    run("grade.py", folder, root / "grades.csv")
    assert contents(folder) == before
    return {
        student: row | {"page": root / "grades-files/feedback" / name / f"{student}.html"}
        for (student, _), row in rows(root / "grades.csv").items()
    }


@pytest.mark.parametrize(
    ("student", "status", "note"),
    [
        ("a-quits", "crashed", "The kernel died"),
        ("b-absent", "missing", ""),
        ("c-cut-off", "unreadable", "c-cut-off/ps2.ipynb: it is not valid JSON"),
        ("d-twice", "ambiguous", "d-twice/ps2 (1).ipynb"),
    ],
)
def test_work_that_cannot_be_graded_is_reported_and_gets_no_mark(
    awkward, student, status, note
):
    assert (awkward[student]["status"], awkward[student]["code"]) == (status, "")
    assert note in awkward[student]["notes"]


def test_an_endless_loop_costs_only_its_own_question(awkward):
    assert awkward["e-loops"]["failed"] == "C1-hidden C1-visible"
    assert "Stopped after 30 s: C1-visible" in awkward["e-loops"]["notes"]


def test_a_renamed_and_rearranged_notebook_is_graded_on_its_answers(awkward):
    assert (awkward["Zoë [late]"]["code"], awkward["Zoë [late]"]["failed"]) == (
        "50",
        "C1-hidden",
    )


def test_an_install_command_and_an_unused_import_cost_nothing(awkward):
    row = awkward["f-installs"]
    assert (row["code"], row["failed"]) == ("30", "C3-hidden C3-visible C4-hidden C4-visible")
    assert 'Install commands skipped: pip install "no-such-package<2".' in row["notes"]
    assert "Not installed here: no_such_module." in row["notes"]


def test_the_notes_name_the_first_error_behind_each_failed_test(awkward):
    cause = "Failed C3-hidden, C3-visible: ZeroDivisionError in C3 (division by zero)."
    assert cause in awkward["f-installs"]["notes"]
    assert "Failed C1-hidden: AssertionError in C1-hidden" in awkward["Zoë [late]"]["notes"]


def test_no_feedback_page_quotes_a_hidden_test_or_an_answer(awkward):
    assert "def hidden_tests" in awkward["f-installs"]["notes"]  # so it was there to leak
    text = "".join(row["page"].read_text("utf-8") for row in awkward.values())
    assert "<code>limit = 1 / 0</code> raised ZeroDivisionError: division by zero." in text
    assert "raised an error, whose message quotes a hidden test." in text
    assert leaks(text) == []


def test_grading_stops_when_a_notebook_changes_the_packages(tmp_path, monkeypatch):
    """The packages that it changes are in a throwaway folder on PYTHONPATH."""
    packages, name = tmp_path / "packages", SETS[1]
    packages.mkdir()
    monkeypatch.setenv("PYTHONPATH", str(packages))
    meddling = model(name)
    parts(meddling)["C1"].source += f"""
import pathlib
folder = pathlib.Path({str(packages)!r})
(folder / "broken-1.0.dist-info").mkdir()
(folder / "sitecustomize.py").write_text("import numpy; numpy.vdot = lambda *arrays: 0j")
"""
    hand_in(tmp_path / "in" / "a.ipynb", meddling)
    hand_in(tmp_path / "in" / "b.ipynb", model(name))
    command = [sys.executable, COURSEWORK / "grade.py", tmp_path / "in", tmp_path / "g.csv"]

    for message in ["changed while the notebook of a ran", f"model answers of {name} fail"]:
        done = subprocess.run([*command, "--timeout=300"], capture_output=True, text=True)
        assert done.returncode == 1 and message in done.stderr
        (row,) = rows(tmp_path / "g.csv").values()
        assert (row["student"], row["status"], row["code"]) == ("a", "crashed", "")
        assert "broken-1.0.dist-info" in row["notes"]
