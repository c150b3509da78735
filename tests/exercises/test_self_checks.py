"""Each self-check passes a right answer, explains a wrong one, and spares a blank one."""

import ast
import itertools
import re
from functools import partial

import numpy as np
import pytest
from notebooks import CHAPTERS, cells

import isacbook as ib
from isacbook.exercises import EXERCISES
from isacbook.presentation import check

each_exercise = pytest.mark.parametrize("name", EXERCISES)
STARTERS = [cell.source for page in CHAPTERS for cell in cells(page, "starter")]


def test_starters_and_checks_pair_up():
    named = [re.search(r'check\(\s*"(\w+)"', source)[1] for source in STARTERS]
    assert sorted(named) == sorted(EXERCISES)


@each_exercise
def test_right_answer_passes(name):
    assert check(name, EXERCISES[name].answer)


def test_a_solution_asserts_each_check():
    """So the build fails unless the chapter's own solution passes."""
    code = "\n".join(cell.source for page in CHAPTERS for cell in cells(page, "solution"))
    asserted = [node.test for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Assert)]
    checks = [t for t in asserted if isinstance(t, ast.Call) and ast.unparse(t.func) == "check"]
    assert {call.args[0].value for call in checks} == set(EXERCISES)


@each_exercise
def test_each_slip_earns_its_own_hint(name):
    slips = EXERCISES[name].slips
    assert slips
    for hint in slips:
        verdict = check(name, partial(EXERCISES[name].wrong, hint))
        assert not verdict
        assert hint in verdict.message


@each_exercise
def test_a_constant_fails(name):
    answer = EXERCISES[name].answer
    assert not check(name, lambda *args: np.ones_like(answer(*args)))


def spoilt(name, spoil):
    """Return the message for the right answer, spoilt by a function of it and of the trial."""
    trial, answer = itertools.count(), EXERCISES[name].answer
    return check(name, lambda *args: spoil(np.asarray(answer(*args)), next(trial))).message


@each_exercise
def test_a_factor_is_called_constant_only_if_it_is(name):
    assert "constant factor" in spoilt(name, lambda right, trial: 1.37 * right)
    for factors in ([1.37, 1.5, 1.37, 1.37], [1, 1.37, 1.37, 1.37], [0] * 4):
        assert "factor" not in spoilt(name, lambda right, trial, f=factors: f[trial] * right)


@each_exercise
def test_a_conjugate_is_named_only_if_every_result_is_one(name):
    said = spoilt(name, lambda right, trial: right.conj())
    assert re.search("Correct|conjugate|clockwise|phase|transpose", said)
    said = spoilt(name, lambda right, trial: right.conj() + 7 * (trial > 0))
    assert said.startswith("Not yet: the values are off.")


@each_exercise
def test_a_slip_is_named_only_if_it_explains_every_result(name):
    for hint in EXERCISES[name].slips:
        slip, trial = partial(EXERCISES[name].wrong, hint), itertools.count()
        said = check(name, lambda *args, f=slip, k=trial: f(*args) + 7 * next(k)).message
        assert said.startswith("Not yet: the values are off.")


@each_exercise
def test_complex_inputs_are_blamed_only_where_there_are_some(name):
    seen = []

    def attempt(*args):
        seen.extend(np.any(np.imag(arg)) for arg in args)
        return EXERCISES[name].answer(*args) + 7

    said = check(name, attempt).message.removeprefix("Not yet: the values are off.")
    assert said == (" The tests use complex inputs." if any(seen) else "")


def _inverse(A):
    return np.linalg.inv(A)


@each_exercise
@pytest.mark.parametrize("wrap", [lambda f: f, np.errstate(all="ignore")], ids=["", "wrapped"])
def test_an_error_shows_the_last_line_that_the_student_wrote(name, wrap):
    said = check(name, wrap(lambda *args: _inverse(np.zeros((2, 2))))).message
    line = _inverse.__code__.co_firstlineno + 1
    assert said.endswith(f"Singular matrix\nLine {line}, in _inverse:  return np.linalg.inv(A)")


def test_a_wrong_signature_blames_no_line():
    said = check("whiten", lambda H: H).message
    assert "takes 1 positional argument" in said and "Line" not in said


def test_the_three_verdicts_differ_in_sign_words_and_colour():
    attempts = EXERCISES["whiten"].answer, lambda H, R: H < "<b>", lambda H, R: None
    pattern = r"<p [^>]*solid (#\w+)[^>]*><b>(.) ([\w ]+)</b>[^<]*</p>"
    looks = [re.fullmatch(pattern, check("whiten", f)._repr_html_()).groups() for f in attempts]
    assert [len(set(part)) for part in zip(*looks, strict=True)] == [3, 3, 3]


@each_exercise
def test_untouched_starter_runs_and_says_so(name):
    (source,) = [s for s in STARTERS if re.search(rf'check\(\s*"{name}"', s)]
    names = {"np": np, "ib": ib, "check": check}
    exec(source, names)
    verdict = check(name, names[name])
    assert not verdict
    assert verdict.message.startswith("Not started")


def _in_place(H, R):
    H *= 2
    return H


@pytest.mark.parametrize(
    ("attempt", "said"),
    [
        (lambda H, R: 1 / 0, "ZeroDivisionError"),
        (lambda H, R: H.T, "shape"),
        (lambda H, R: H / 0, "NaN"),
        (lambda H, R: "Z", "one array"),
        (lambda H, R: 2 * EXERCISES["whiten"].answer(H, R), "constant factor"),
        (lambda H, R: EXERCISES["whiten"].answer(H, R).conj(), "conjugate"),
        (_in_place, "in place"),
    ],
)
def test_common_faults_are_named(attempt, said):
    assert said in check("whiten", attempt).message


def test_misuse_is_an_error():
    with pytest.raises(ValueError, match="Unknown exercise name.*whiten"):
        check("whitten", len)
    with pytest.raises(TypeError, match="attempt"):
        check("whiten", np.eye(2))
