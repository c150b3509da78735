"""Each question's tests against every slip, run directly because nbgrader would be slow."""

import re
import sys
from contextlib import redirect_stderr

import pytest
from coursework.answers import SLIPS, function_name, model, return_constant, rotated, slip
from coursework.problem_sets import CODING, SETS, parts, read

# As under the grader, a warning is not a failure.
pytestmark = pytest.mark.filterwarnings("ignore")

QUESTIONS = [(name, part) for name in SETS for part in CODING]
POSSIBLE = [
    (n, part, kind) for n, part in QUESTIONS for kind in SLIPS if slip(model(n), part, kind)
]


def passes(name, notebook, part, tests):
    """Run one answer and one cell of its tests, with no other answer defined."""
    source, names = parts(read("source", name)), {}
    with redirect_stderr(sys.stderr):  # which undoes the set-up cell's redirection
        for cell in (source["setup"], source.get("tools"), parts(notebook)[part]):
            exec(cell.source if cell else "", names)
        try:
            exec(source[f"{part}-{tests}"].source, names)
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


@pytest.mark.parametrize(("name", "part"), QUESTIONS)
def test_a_constant_earns_nothing(name, part):
    notebook = model(name)
    return_constant(notebook, name, part)
    assert not passes(name, notebook, part, "visible")
    assert not passes(name, notebook, part, "hidden")


UNPADDED = r" @ np.eye\((M|sc.n_tx), sc.l_train\)", ""
LINK_FOR_RADAR = r"sc\.R_G", "sc.R_H"

# Each misreading of a task is a regular expression in the model answer, and its replacement.
MISREADINGS = {
    ("ps1-training", "C1"): [
        (r"\+ J", "+ np.diag(np.diag(J))"),
        (r"np.eye\(sc.l_train\)", "np.eye(sc.n_tx)"),
        (
            r"sc.R_H - sc.R_H @ X @ weights",
            "np.linalg.inv(np.linalg.inv(sc.R_H) + X @ np.linalg.solve(Q, hermitian(X)))",
        ),
    ],
    ("ps1-training", "C2"): [
        (r"gains\[::-1\]\[:n\], U\[:, ::-1\]", "gains[:n], U"),
        (r"level \* np.sqrt\(q\)", "level * np.sqrt(q[0])"),
        (r"hermitian\(V\)", "np.eye(n, sc.l_train)"),
        (r"n = min\(.*", "n = sc.n_tx"),
    ],
    ("ps1-training", "C3"): [
        (r"a\*\*2", "a"),
        (r"\(1 - a\*\*2\)", "(1 - a) ** 2"),
        (r"for X in pilots", "for X in [pilots[0]] * len(pilots)"),
        LINK_FOR_RADAR,
    ],
    ("ps1-training", "C4"): [
        UNPADDED,
        LINK_FOR_RADAR,
        (r"limit_com\), (.*)limit_rad", r"limit_rad), \1limit_com"),
    ],
    ("ps2-beamforming", "C1"): [
        (r"\(clean \+ R_d\)", "clean"),
        (r"kappa \*", "kappa**2 *"),
        (r"np.diag\(np.diag\(clean\)\)", "np.trace(clean) / sc.n_tx * np.eye(sc.n_tx)"),
        (r"snr\)\).real", "snr)).real / sc.n_streams"),
    ],
    ("ps2-beamforming", "C2"): [
        (r"Psi \+ kappa \* np.diag\(np.diag\(Psi\)\)", "Psi"),
        (r"kappa \*", "kappa**2 *"),
        (r"sc.n_streams \+", "1 +"),
        (r"np.diag\(np.diag\(Psi\)\)", "np.trace(Psi) / sc.n_tx * np.eye(sc.n_tx)"),
    ],
    ("ps2-beamforming", "C3"): [
        (r"\[-1\]", "[0]"),
        (r"np.linalg.eigvalsh\(A\)\[-1\]", "np.trace(A)"),
        (r"np.linalg.eigvalsh\(A\)\[-1\]", "np.diag(A).real.max()"),
        (r"np.abs\(W0\) \* ", ""),
    ],
    ("ps2-beamforming", "C4"): [
        (r"ib.error_covariance\(sc, X\)", "(0 * sc.R_H)"),
        (r"null_space\(B\)", "hermitian(np.linalg.svd(B).Vh[len(B) :])"),
        (r"range\(5000\)", "range(2)"),
    ],
    ("ps3-joint", "C1"): [
        (r"hermitian\(H_bar\) @ H_bar", r"sc.n_com * \g<0>"),
        (r"sc.n_com \*", "sc.n_tx *"),
        (r"mean_snr\)\).real", "mean_snr)).real / sc.n_streams"),
    ],
    ("ps3-joint", "C2"): [
        (r"sc.n_com - sc.n_streams", "sc.n_com"),
        (r"sc.n_com - sc.n_streams", "sc.n_com - 1"),
        (r"np.sum\(", "np.mean("),
        (r"W0 / np.linalg.norm\(W0\)", "W0"),
    ],
    ("ps3-joint", "C3"): [
        (r"if tau\[:D\].sum\(\) < data_energy", "if True"),
        (r"if tau\[:D\].sum\(\) < data_energy", "if False"),
        (r"return X, .*", "d = ib.design_joint(sc, 0); return d.X, d.W"),
        UNPADDED,
        LINK_FOR_RADAR,
    ],
    ("ps3-joint", "C4"): [
        (r"np.diag\(hermitian.*", "np.linalg.eigvalsh(sc.R_G)[::-1]"),
        (r"cp.sum\(cp.multiply\(w, e\)\)", "w[0] * e[0]"),
        (r"sc.n_com \* ", ""),
        UNPADDED,
    ],
    ("ps4-information", "C1"): [
        (r"np.log1p", "np.array"),
        (r"np.sqrt\(sc.p_train / sc.l_train\) \* ", ""),
        (r"range\(sc.l_train\)", "range(sc.n_tx)"),
    ],
    ("ps4-information", "C2"): [(r"sc.l_data \* ", ""), LINK_FOR_RADAR],
    ("ps4-information", "C3"): [
        (r"brentq\(.*", "0.5"),
        (r"(return ib.design_training.*)", r"\1[:, : sc.n_tx]"),
    ],
    ("ps4-information", "C4"): [
        (r"return min\(.*", "return sc.p_train - spent"),
        UNPADDED,
        LINK_FOR_RADAR,
    ],
}


@pytest.mark.parametrize(
    ("name", "part", "right", "wrong"),
    [(*question, *edit) for question, edits in MISREADINGS.items() for edit in edits],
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
