"""Blocks designed symbol by symbol (chapter 15)."""

import ast
import pickle

import numpy as np
import pytest
from cases import Exp, gaussian
from notebooks import ROOT, cells
from numpy.linalg import eigvalsh, inv, norm

import isacbook as ib
from isacbook import presentation

k, m = np.ogrid[:4, :16]
slot = np.arange(20)
H = np.exp(1j * (k + 1) * (m + 1) ** 2 / 3) / (1 + k / 2)
S = np.exp(1j * np.pi / 4 + 1j * np.pi / 2 * ((k + 2) * (slot + 1) ** 3 // 5))
RADARS = {
    "reference": {"reference": np.exp(2j * np.pi * m.T * slot / 20) / 4},
    "prior": {"R_G": Exp(16, 0.6 * np.exp(-1j)), "noise_var_rad": 0.1},
    "least squares": {"noise_var_rad": 0.1},
    "point target": {"R_G": ib.point_target_correlation(16, [20])},
}
LIMITS = {"sum": {}, "rows": {"per_antenna": True}, "entries": {"constant_modulus": True}}


def objective(Z, H, S, weight=0.5, reference=None, R_G=None, noise_var_rad=1):
    users, M = weight * norm(H @ Z - S) ** 2 / S.size, len(Z)
    if reference is not None:
        return users + (1 - weight) * norm(Z - reference) ** 2 / S.size
    J = Z @ Z.conj().T / noise_var_rad
    E = inv(J) if R_G is None else inv(np.eye(M) + R_G @ J) @ R_G
    return users + (1 - weight) * np.trace(E).real / M


# From a separate implementation. Its last column is the best of eight starts, a lucky
# draw among local optima: our own best of eight reaches it about half of the time.
@pytest.mark.parametrize(
    ("radar", "free", "rows", "entries"),
    [("reference", 0.1183787, 0.1218474, 0.16817), ("prior", 0.0689449, 0.0740016, 0.08210)],
)
def test_reference_optima(radar, free, rows, entries):
    def best(limit, **options):
        return ib.design_waveform(H, S, p_data=1, **RADARS[radar], **LIMITS[limit], **options)

    assert best("sum").objective == pytest.approx(free, abs=1e-7)
    assert best("rows").objective == pytest.approx(rows, abs=1e-7)
    assert rows < best("entries", n_starts=64).objective < entries + 1e-5
    assert best("entries").objective < 1.01 * entries


def test_the_chapter_reaches_the_reference_value_with_an_exact_covariance():
    page = cells(ROOT / "book" / "15-amplifiers.ipynb")
    (source,) = (cell.source for cell in page if "def exact_covariance" in cell.source)
    names = vars(np.linalg) | vars(presentation) | {"np": np, "seed": 0}
    exec(ast.unparse(ast.parse(source).body[0]), names)
    Z = names["exact_covariance"](np.eye(16) / 16, H, S)
    assert objective(Z, H, S, weight=1) == pytest.approx(0.2133499, abs=1e-7)
    # Four users leave twelve rows free, which must not be crowded into the first slots.
    symbols = 1j ** np.random.default_rng(0).integers(4, size=(4, 200))
    slots = norm(names["exact_covariance"](np.eye(16) / 16, H, symbols), axis=0) ** 2
    assert slots.max() < 2.5 * slots.mean()


@pytest.mark.parametrize(("K", "M", "L", "n"), [(2, 4, 16, 300), (3, 8, 64, 100)])
def test_at_constant_modulus_every_block_converges_and_mm_cannot_improve_it(K, M, L, n):
    rng = np.random.default_rng(0)
    H, S = gaussian(rng, n, K, M), 1j ** (0.5 + rng.integers(4, size=(n, K, L)))
    reference = np.exp(2j * np.pi * np.outer(range(M), range(L)) / L) / M**0.5
    design = ib.design_waveform(
        H, S, p_data=1, reference=reference, constant_modulus=True, max_iter=500
    )
    A, B, Z = H.conj().mT @ H, H.conj().mT @ S + reference, design.Z
    lift = eigvalsh(A)[:, -1, None, None] * np.eye(M) - A
    for _ in range(300):
        Z = np.exp(1j * np.angle(B + lift @ Z)) / M**0.5
    polished = [objective(*block, reference=reference) for block in zip(Z, H, S, strict=True)]
    assert design.converged.all()
    np.testing.assert_allclose(design.objective, polished, rtol=1e-6)


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("radar", RADARS)
@pytest.mark.parametrize("weight", [0, 0.3, 1])
def test_the_limit_holds_and_no_nearby_block_is_better(limit, radar, weight):
    given = {"weight": weight} | RADARS[radar]
    design = ib.design_waveform(H, S, p_data=2, **given, **LIMITS[limit])
    axes = {"sum": (0, 1), "rows": 1, "entries": ()}[limit]

    def excess(Z):
        return np.mean(abs(Z) ** 2, axis=axes, keepdims=True) * 16 / 2

    np.testing.assert_allclose(excess(design.Z), 1, rtol=1e-9)
    assert design.objective == pytest.approx(objective(design.Z, H, S, **given), abs=1e-12)
    assert design.converged is True
    assert design.globally_optimal == ((radar, limit) == ("reference", "sum"))
    assert ("local" in repr(design)) != design.globally_optimal
    move = 1e-3 * gaussian(np.random.default_rng(0), 16, 20)
    for Z in design.Z + move, design.Z - move:
        assert objective(Z / excess(Z) ** 0.5, H, S, **given) > design.objective * (1 - 1e-7)


def assert_global(H, S, reference, weight, p_data):
    """Check the conditions of Moré and Sorensen, which are necessary and sufficient."""
    Z = ib.design_waveform(H, S, p_data=p_data, weight=weight, reference=reference).Z
    assert norm(Z) ** 2 == pytest.approx(p_data * S.shape[1], rel=1e-12)
    A, B = weight * H.conj().T @ H, weight * H.conj().T @ S + (1 - weight) * reference
    mu, size = np.vdot(Z, B - A @ Z).real / norm(Z) ** 2, norm(A) + norm(B) / norm(Z)
    assert norm(A @ Z + mu * Z - B) <= 1e-12 * size * norm(Z)
    assert eigvalsh(A)[0] + mu >= -1e-12 * size


@pytest.mark.parametrize("seed", range(60))
def test_the_sum_budget_is_solved_globally(seed):
    rng = np.random.default_rng(seed)
    K, M, L = rng.integers(1, 7, 3)
    H, S, reference = gaussian(rng, K, M), gaussian(rng, K, L), gaussian(rng, M, L)
    assert_global(H, S, reference, [0, 1, rng.random()][seed % 3], 10 ** rng.uniform(-1, 1))


@pytest.mark.parametrize("trace", [0, 1e-200, 1e-17, 1e-9])
@pytest.mark.parametrize("H", [np.eye(2, 3), np.diag([2, 1, 0.5]), np.zeros((2, 3)), np.eye(3)])
@pytest.mark.parametrize("weight", [0.5, 1])
def test_the_hard_case(H, trace, weight):
    """Nothing, or next to nothing, pulls the way that the spare power must go."""
    reference, S = np.ones((3, 4)) * [[1], [1], [trace]], np.ones((3, 4)) * [[1], [1], [0]]
    assert_global(H, S[: len(H)], reference, weight, p_data=30)
    assert_global(H, 0 * S[: len(H)], 0 * reference, weight, p_data=30)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
@pytest.mark.parametrize("limit", ["sum", "rows"])
def test_the_unit_of_power_does_not_matter(unit, limit):
    prior = RADARS["prior"] | LIMITS[limit]
    scaled = prior | {"noise_var_rad": 0.1 * unit**2}
    theirs = ib.design_waveform(H / unit, S, p_data=unit**2, **scaled).objective
    assert theirs == pytest.approx(ib.design_waveform(H, S, p_data=1, **prior).objective, 1e-6)


@pytest.mark.parametrize("limit", ["sum", "rows"])
@pytest.mark.parametrize("radar", ["reference", "prior"])
def test_stacks_are_broadcast_and_left_alone(radar, limit, monkeypatch):
    monkeypatch.setattr("isacbook.model.chunks.ENTRIES", 3000)
    rng, options = np.random.default_rng(0), RADARS[radar] | LIMITS[limit]
    channels, symbols = gaussian(rng, 3, 1, 4, 16), gaussian(rng, 2, 4, 20)
    channels.flags.writeable = symbols.flags.writeable = False
    stack = ib.design_waveform(channels, symbols, p_data=1, n_starts=2, **options)
    assert stack.Z.shape == (3, 2, 16, 20) and stack.converged.all()
    for i, j in np.ndindex(3, 2):
        one = ib.design_waveform(channels[i, 0], symbols[j], p_data=1, **options)
        assert stack.objective[i, j] == pytest.approx(one.objective, rel=1e-6)
    assert repr(pickle.loads(pickle.dumps(stack))) == repr(stack)
    empty = ib.design_waveform(channels[:0], symbols, p_data=1, **options)
    assert empty.Z.shape == (0, 2, 16, 20) and "empty" in repr(empty)


@pytest.mark.parametrize("limit", LIMITS)
def test_one_antenna_sends_the_symbols(limit):
    design = ib.design_waveform([1j], S[0], p_data=1, **LIMITS[limit])
    np.testing.assert_allclose(1j * design.Z[0], S[0], atol=1e-4)


def test_warnings():
    with pytest.warns(ib.ConvergenceWarning, match="1 of 1 blocks.*max_iter"):
        assert not ib.design_waveform(H, S, p_data=1, max_iter=2).converged
    with pytest.warns(UserWarning, match=r"S is \+100 dB.*multiply it by 1e\+05"):
        ib.design_waveform(1e-5 * H, S, p_data=1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("radar", RADARS)
@pytest.mark.parametrize("unit", [1e-5, 1e3])
def test_units_that_swamp_a_term_get_a_warning_whose_advice_works(radar, unit):
    options = RADARS[radar] | {"p_data": 1, "tol": 1e-4}
    with pytest.warns(UserWarning, match="swamps.*both H_hat and S") as caught:
        ib.design_waveform(unit * H, unit * S, **options)
    size = unit * float(str(caught[0].message).split()[-1].rstrip("."))
    Z = ib.design_waveform(size * H, size * S, **options).Z
    assert objective(Z, H, S, weight=1, R_G=np.eye(16)) < 0.3
    # A weight that makes up for the units is meant, and so is one that is extreme in itself.
    ib.design_waveform(unit * H, unit * S, weight=1 / (1 + unit**2), **options)
    ib.design_waveform(H, S, weight=1e-6, **options)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"S": S.T}, r"S must have shape \(K, L\).*transposed"),
        ({"S": S[:, :0]}, "S must have shape"),
        ({"S": S * np.nan}, "S must be finite"),
        ({"S": S[:, :10]}, "S has 10 slots.*Pass R_G"),
        ({"H_hat": [H] * 2, "S": [S] * 3}, "stacks differ"),
        ({"H_hat": 1e150 * H}, "H_hat is 3000 dB"),
        ({"reference": np.ones((20, 16))}, "reference must have shape.*transposed"),
        (RADARS["reference"] | {"R_G": np.eye(16)}, "would be ignored"),
        (RADARS["reference"] | {"noise_var_rad": 2}, "would be ignored"),
        ({"R_G": np.eye(4)}, "R_G must have shape"),
        ({"R_G": -np.eye(16)}, "R_G is indefinite"),
        ({"p_data": -3}, "p_data must be positive.*dB"),
        ({"noise_var_rad": 1e-30}, "noise_var_rad is -300 dB"),
        ({"weight": 2}, "weight must lie"),
        ({"n_starts": 0}, "n_starts must be at least 1"),
        ({"tol": 0}, "tol must be positive"),
    ],
)
def test_bad_input(changed, message):
    with pytest.raises(ValueError, match=message):
        ib.design_waveform(**{"H_hat": H, "S": S, "p_data": 1} | changed)


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("seed", range(8))
def test_a_search_that_reaches_zero_knows_that_it_has_ended(limit, seed):
    h = 2 + gaussian(np.random.default_rng(seed), 6)
    design = ib.design_waveform(h, S[0, :7], p_data=1, weight=1, **LIMITS[limit])
    assert design.converged and design.objective < 1e-18
