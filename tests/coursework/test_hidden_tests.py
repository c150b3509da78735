"""Each question's tests against every slip, run directly because nbgrader would be slow."""

import re
import sys
from contextlib import redirect_stderr
from functools import partial

import pytest
from coursework import sets
from coursework.answers import SLIPS, function_name, model, return_constant, rotated, slip
from coursework.problem_sets import CODING, SETS, parts, read
from grader import slips

# As under the grader, a warning is not a failure.
pytestmark = pytest.mark.filterwarnings("ignore")

QUESTIONS = [(name, part) for name in SETS for part in CODING]
POSSIBLE = [
    (n, part, kind) for n, part in QUESTIONS for kind in SLIPS if slip(model(n), part, kind)
]


def passes(name, notebook, part, tests, run=lambda names, test: exec(test, names)):
    """Run one answer and one cell of its tests, with no other answer defined."""
    source, names = parts(read("source", name)), {}
    with redirect_stderr(sys.stderr):  # which undoes the set-up cell's redirection
        for cell in (source["setup"], source.get("tools"), parts(notebook)[part]):
            exec(cell.source if cell else "", names)
        try:
            run(names, source[f"{part}-{tests}"].source)
        except Exception:
            return False
    return True


@pytest.mark.parametrize(("name", "part"), QUESTIONS)
@pytest.mark.parametrize("right", [model, rotated])
def test_a_right_answer_passes_and_needs_no_other_answer(right, name, part):
    assert passes(name, right(name), part, "visible")
    assert passes(name, right(name), part, "hidden")


@pytest.mark.parametrize(("name", "part", "kind"), POSSIBLE)
def test_a_slip_gets_past_the_visible_tests_and_not_the_hidden_ones(name, part, kind):
    notebook = model(name)
    slip(notebook, part, kind)
    assert passes(name, notebook, part, "visible")
    assert not passes(name, notebook, part, "hidden")


def forgiven_by(name, notebook, part):
    for change in slips.SLIPS:
        if passes(name, notebook, part, "hidden", partial(slips.retry, change=change)):
            return change


@pytest.mark.parametrize(("name", "part", "kind"), POSSIBLE)
def test_the_first_kinder_inputs_that_forgive_a_slip_are_those_that_name_it(name, part, kind):
    notebook = model(name)
    slip(notebook, part, kind)
    expected = {"transpose": "real", "wrong noise": "equal", "no noise": "unit"}
    # That answer starts from a complex point of its own, so no inputs forgive it.
    unnamed = (name, part, kind) == (SETS[1], "C4", "transpose")
    assert forgiven_by(name, notebook, part) == (None if unnamed else expected[kind])


def practice_agrees(name, notebook, part, capsys):
    """Return whether each number that the practice cell prints is the one that it promises."""
    ran = passes(name, notebook, part, "practice")
    pairs = re.findall(r"(\S+), and should be (\S+)", capsys.readouterr().out)
    assert pairs or not ran
    return ran and all(yours == right for yours, right in pairs)


@pytest.mark.parametrize(("name", "part"), QUESTIONS)
@pytest.mark.parametrize("right", [model, rotated])
def test_a_right_answer_prints_the_practice_cells_number(right, name, part, capsys):
    assert practice_agrees(name, right(name), part, capsys)


@pytest.mark.parametrize(("name", "part", "kind"), POSSIBLE)
def test_a_slip_shows_in_the_practice_cell(name, part, kind, capsys):
    notebook = model(name)
    slip(notebook, part, kind)
    assert not practice_agrees(name, notebook, part, capsys)


@pytest.mark.parametrize(("name", "part"), QUESTIONS)
def test_a_constant_earns_nothing(name, part):
    notebook = model(name)
    return_constant(notebook, name, part)
    assert not passes(name, notebook, part, "visible")
    assert not passes(name, notebook, part, "hidden")


@pytest.mark.parametrize(
    ("name", "part", "right", "wrong"),
    [
        (name, part, *edit)
        for name, part in QUESTIONS
        for edit in sets.of(name).MISREADINGS[part]
    ],
)
def test_a_misread_task_already_fails_the_visible_tests(name, part, right, wrong):
    notebook = model(name)
    cell = parts(notebook)[part]
    cell.source, count = re.subn(right, wrong, cell.source)
    assert count, f"{function_name(cell)} no longer has the line that this test changes"
    assert not passes(name, notebook, part, "visible")
    assert not passes(name, notebook, part, "hidden")


def test_a_lost_conjugate_in_the_phase_step_is_left_to_the_hidden_tests():
    name, notebook = SETS[1], model(SETS[1])
    parts(notebook)["C3"].source = parts(notebook)["C3"].source.replace("A @ W0", "A.T @ W0")
    assert passes(name, notebook, "C3", "visible")
    assert not passes(name, notebook, "C3", "hidden")
