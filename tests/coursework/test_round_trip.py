"""The instructor's two commands, run for real: nbgrader, kernels and all."""

import re
from pathlib import Path

import nbformat
import pytest
from coursework import sets
from coursework.answers import model, return_constant, slip
from coursework.commands import hand_in, leaks, run
from coursework.desk import read_rows as rows
from coursework.desk import write_rows
from coursework.problem_sets import CODING, SETS, WRITTEN, parts, read

VERSION_2 = Path(__file__).with_name("version2") / "ps1-training.ipynb"  # as it was released
each_set = pytest.mark.parametrize("name", SETS)


def careless(name):
    notebook, (transposed, noiseless, constant) = model(name), sets.of(name).CARELESS
    assert slip(notebook, transposed, "transpose") and slip(notebook, noiseless, "no noise")
    return_constant(notebook, name, constant)
    return notebook


@pytest.fixture(scope="module")
def term(tmp_path_factory):
    """Hand out every set, and grade some students' work."""
    root = tmp_path_factory.mktemp("term")
    run("handouts.py", root / "handouts")
    for name in SETS:
        blank = nbformat.read(root / "handouts" / name / f"{name}.ipynb", 4)
        work = {"model": model(name), "careless": careless(name), "blank": blank}
        for student, notebook in work.items():
            hand_in(root / "in" / student / f"{name}.ipynb", notebook)
    hand_in(root / "in/earlier/ps1.ipynb", model(SETS[0], nbformat.read(VERSION_2, 4)))
    # The limit is generous, so that a busy machine fails nothing.
    run("grade.py", root / "in", root / "grades.csv", "--timeout=300")
    return root


@each_set
def test_the_committed_handout_is_what_nbgrader_writes(term, name):
    assert nbformat.read(term / "handouts" / name / f"{name}.ipynb", 4) == read("release", name)


@pytest.mark.parametrize(
    ("student", "name"), [("earlier", SETS[0]), *(("model", n) for n in SETS)]
)
def test_right_answers_get_full_marks(term, student, name):
    row = rows(term / "grades.csv")[student, name]
    assert (row["status"], row["code"], row["failed"], row["notes"]) == ("graded", "60", "", "")
    kept = nbformat.read(term / "grades-files" / "notebooks" / student / f"{name}.ipynb", 4)
    outputs = [output.output_type for output in parts(kept)["experiment"].outputs]
    assert "display_data" in outputs and "error" not in outputs


@pytest.mark.parametrize(
    ("name", "printed", "quoted"),
    [
        ("ps1-training", [2.86, 1.4, 0.72, 0.44, 0.32, 0.27], "1.75"),
        ("ps4-information", [5.25, 2.07, 4, 1.62], "4.00/5.25"),
    ],
)
def test_the_experiment_prints_what_the_model_answer_relies_on(term, name, printed, quoted):
    cells = parts(nbformat.read(term / f"grades-files/notebooks/model/{name}.ipynb", 4))
    numbers = re.findall(r"\d+\.\d*", cells["experiment"].outputs[0].text)
    assert list(map(float, numbers)) == pytest.approx(printed, abs=0.015)  # the last digit
    assert quoted in cells["W5"].source


@each_set
def test_a_blank_gets_none(term, name):
    row = rows(term / "grades.csv")["blank", name]
    assert (row["status"], row["code"]) == ("graded", "0")
    assert len(row["failed"].split()) == 2 * len(CODING)


@each_set
def test_each_slip_loses_its_own_points_and_no_others(term, name):
    row, constant = rows(term / "grades.csv")["careless", name], sets.of(name).CARELESS[2]
    lost = {f"{part}-hidden" for part in sets.of(name).CARELESS} | {f"{constant}-visible"}
    assert set(row["failed"].split()) == lost
    assert row["code"] == str(60 - 10 - 10 - 15)


def test_typed_marks_give_a_total_without_running_anything_again(term):
    path = term / "grades.csv"
    before = rows(path)
    assert not any(row["total"] for row in before.values())
    before["model", SETS[0]].update(dict.fromkeys(WRITTEN, "7.5"), adjustment="-2")
    write_rows(path, before.values())

    report = run("grade.py", term / "in", path, "--timeout=400")
    assert report.count("unchanged") == sum(
        row["status"] == "graded" for row in before.values()
    )
    before["model", SETS[0]]["total"] = "95.5"
    assert rows(path) == before


def test_no_feedback_page_quotes_a_hidden_test_or_an_answer(term):
    pages = list(term.glob("grades-files/feedback/*/*"))
    assert len(pages) == len(rows(term / "grades.csv"))
    assert leaks("".join(page.read_text("utf-8") for page in pages)) == []
