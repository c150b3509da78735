"""What a student is told about a failed test, from real runs."""

import re

import pytest
from coursework.answers import model, slip
from coursework.commands import leaks
from coursework.problem_sets import SETS, parts
from grader import kernel
from grader.diagnosis import diagnose
from grader.notebooks import Cell, assemble
from grader.sets import CURRENT
from grader.slips import CONJUGATE, MIX_UP, NO_NOISE

NAMED = {"transpose": CONJUGATE, "no noise": NO_NOISE, "wrong noise": MIX_UP}


def hints(name, notebook):
    notebook.cells.remove(parts(notebook)["experiment"])
    cells = [Cell(c.cell_type, c.source, {}, c.id, "") for c in notebook.cells]
    notebook, _ = assemble(name, CURRENT, cells)
    notebook.cells = [cell for cell in notebook.cells if not cell.id.endswith("experiment")]
    scores, slips = kernel.autograde(notebook, 300)
    _, found = diagnose(notebook, [t for t in scores if not scores[t]], slips, 300)
    assert leaks(" ".join(found.values())) == []
    return found


@pytest.mark.parametrize(
    ("name", "made"),
    [
        (SETS[0], {"C1": ["no noise"], "C2": ["transpose"], "C3": ["wrong noise"]}),
        (
            SETS[5],
            {"C1": ["transpose", "no noise"], "C2": ["wrong noise"], "C4": ["transpose"]},
        ),
    ],
)
def test_each_slip_is_named_and_no_other(name, made):
    notebook = model(name)
    assert all(slip(notebook, part, kind) for part in made for kind in made[part])
    named = {
        test.removesuffix("-hidden"): [kind for kind, words in NAMED.items() if words in hint]
        for test, hint in hints(name, notebook).items()
    }
    assert named == made


def test_a_fault_of_another_kind_is_not_called_a_slip():
    notebook = model(SETS[3])
    cells = parts(notebook)
    cells["C2"].source = cells["C2"].source.replace(
        "np.linalg.slogdet(np.eye(sc.n_tx) + (sc.R_G + R_clutter) @ T).logabsdet",
        "np.linalg.slogdet([np.linalg.inv(R := sc.R_G + R_clutter) + T, R])[1].sum()",
    )
    cells["C3"].source = cells["C3"].source.replace("1e-6, 1 - 1e-6", "0.3, 0.7")
    cells["C4"].source = cells["C4"].source.replace(
        "np.maximum(gains, 1e-15 * gains[-1])", "gains"
    )
    found = hints(SETS[3], notebook)
    assert set(found) == {"C2-hidden", "C3-hidden", "C4-hidden"}
    assert not [words for words in NAMED.values() if words in " ".join(found.values())]


def test_a_students_own_error_is_shown_as_theirs():
    notebook = model(SETS[0])
    cells = parts(notebook)
    cells["C1"].source = cells["C1"].source.replace("\n", "\n    x = sc.noise_rad\n", 1)
    cells["C2"].source += "\nx = (1,"
    cells["C3"].source = cells["C3"].source.replace(
        "\n", "\n    assert sc.n_tx < 5, sc.R_G\n", 1
    )
    cells["C4"].source = cells["C4"].source.replace(
        "\n", "\n    sc = sc.replace(R_H=-sc.R_H)\n", 1
    )
    found = hints(SETS[0], notebook)
    assert found["C1-visible"] == found["C1-hidden"]
    assert found["C1-hidden"].startswith("Your line `x = sc.noise_rad` raised AttributeError")
    assert "no attribute 'noise_rad'" in found["C1-hidden"]
    assert found["C2-hidden"].startswith("C2 raised SyntaxError")
    assert found["C3-hidden"].startswith("Your line `assert sc.n_tx < 5, sc.R_G` raised")
    assert "…" in found["C3-hidden"] and not re.search(r"\.\d", found["C3-hidden"])
    assert "sc.replace(R_H=-sc.R_H)` raised ValueError: R_H" in found["C4-visible"]
