"""How often a random start ends better than the default, on random scenarios."""

import numpy as np
from cases import CRITERIA, gaussian, random_scenario, shortfall
from report import HAIR, header, require, row

import isacbook as ib
from isacbook.problems.precoder import PrecoderProblem
from isacbook.problems.terms import Problem
from isacbook.solvers import starts
from isacbook.solvers.fast.starts import first_precoders

N_SCENARIOS = 400
N_HARD = 100
N_STARTS = 8
N_CHANNELS = 5
MARGIN = 1e-6


def behind(default, others, criterion):
    require(default.converged, "Other starts: a design has not converged")
    return shortfall(default.objective, np.array(others), criterion).max(axis=0)


def precoders(rng, name, sc, X, weight, criterion):
    """Return how far P2 falls behind on some channels, by default and with one start."""
    W0 = gaussian(rng, N_STARTS, N_CHANNELS, sc.n_tx, sc.n_streams)
    H_hat = ib.simulate_link(sc, X, W0[0, 0], n_blocks=N_CHANNELS, rng=rng).H_hat
    others = ib.design_precoder(sc, X, [H_hat] * N_STARTS, weight, criterion, W0=W0).objective
    posed = PrecoderProblem.after(Problem(sc, weight, criterion), X, H_hat)
    designs = (
        ib.design_precoder(sc, X, H_hat, weight, criterion, W0=W)
        for W in (None, first_precoders(posed))
    )
    return {name: [behind(design, others, criterion) for design in designs]}


def trial(rng):
    """Return, for each row of the table, how far the default and one start fall behind."""
    sc = random_scenario(rng, snr_db=(-20, 20), most_antennas=10)
    weight, criterion = rng.uniform(0.02, 0.98), CRITERIA[rng.integers(2)]
    X0 = gaussian(rng, N_STARTS, sc.n_tx, sc.l_train)
    W0 = gaussian(rng, N_STARTS, sc.n_tx, sc.n_streams)

    def p1(**start):
        return ib.design_training(sc, weight, criterion, **start)

    def p3(**start):
        return ib.design_joint(sc, weight, criterion, **start)

    training, first = p1(), p3(W0=starts.statistical_precoder(sc, weight))
    joints = [p3(X0=X, W0=W).objective for X, W in zip(X0, W0, strict=True)]
    pilots = [p1(X0=X).objective for X in X0]
    plain = p1(X0=starts.pilots(Problem(sc, weight, criterion)))
    return {
        "P1": [behind(design, pilots, criterion) for design in (training, plain)],
        **precoders(rng, "P2", sc, training.X, weight, criterion),
        "P3": [behind(design, joints, criterion) for design in (p3(), first)],
    }


def hard_trial(rng):
    """The same for P2 after weak pilots for the link alone, with loud data."""
    sc = ib.paper_scenario(rng.uniform(-5, 5), rng.uniform(5, 20))
    X = ib.design_training(sc, weight=1).X
    return precoders(rng, "Hard P2", sc, X, rng.uniform(0.5, 0.95), "mse")


def table():
    """Print the counts."""
    rng = np.random.default_rng(0)
    header(
        ["Design"],
        [
            "Problems",
            "Beaten",
            "Largest shortfall",
            "With one start: beaten",
            "Largest shortfall",
        ],
    )
    for run, n in ((trial, N_SCENARIOS), (hard_trial, N_HARD)):
        trials = [run(rng) for _ in range(n)]
        for name in trials[0]:
            default, first = (np.ravel([t[name][i] for t in trials]) for i in (0, 1))
            cells = [(np.sum(gaps > MARGIN), f"{gaps.max():.0e}") for gaps in (default, first)]
            row(name, default.size, *cells[0], *cells[1])
            require(default <= HAIR, f"{name}: a random start is better by {default.max():.0e}")
