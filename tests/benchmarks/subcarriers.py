"""What the designs across subcarriers cost, and scipy's L-BFGS-B on the same gradients."""

import sys
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "ofdm"))

import numpy as np
from carriers import ramps, reference, street
from report import header, require, row
from scipy.optimize import minimize
from timing import duration, timed, two_digits

import isacbook as ib
from isacbook import ofdm
from isacbook.ofdm import design, problems
from isacbook.solvers.sets import sphere
from isacbook.solvers.starts import scattered

FOUR, TWELVE = np.array([0, 0.4, 1.3, 1.9]), np.linspace(0, 2.2, 12)
EQUAL = 1e-6


def jobs(c):
    """Return P1, and P2 for one estimate after plain pilots."""
    X, sc = ramps(c), c.narrowband
    W = np.ones((len(X), sc.n_tx, sc.n_streams))
    H_hat = ofdm.simulate_link(c, X, W, n_blocks=1, rng=0).H_hat[0]
    return partial(ofdm.design_training, c), partial(ofdm.design_precoder, c, X, H_hat)


def stopped(job, steps):
    with warnings.catch_warnings(action="ignore", category=ib.ConvergenceWarning):
        return job(max_iter=steps)


def peak_memory(job):
    """Return the most memory in use during the first steps, after which it does not grow."""
    tracemalloc.start()
    stopped(job, 3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def sizes():
    """Print the time, the steps and the memory of each design."""
    header(["Scene"], ["N", "M", "Taps", "P1", "Its gap", "P2", "Peak memory"])
    carriers = [("broad", reference(N, 8, 1, link=FOUR)) for N in (300, 1100, 3300)]
    carriers += [("street", street(N, 8)) for N in (300, 3300)]
    carriers += [("broad", reference(3300, 32, 1, link=TWELVE, echo=TWELVE + 0.1))]
    for scene, c in carriers:
        both = jobs(c)
        (first, p1), (second, p2) = (timed(job, 0.5) for job in both)
        require(p1.converged and p2.converged, f"Subcarriers: {scene} has not converged")
        row(
            scene,
            len(c.frequencies),
            c.narrowband.n_tx,
            len(c.echo.delays),
            f"{duration(first)}, {p1.iterations} steps",
            f"{p1.gap / p1.objective:.0e}",
            f"{duration(second)}, {p2.iterations} steps",
            f"{two_digits(max(map(peak_memory, both)) / 1e6)} MB",
        )


def l_bfgs_b(evaluate, start, power, target):
    """Run scipy's L-BFGS-B until it reaches a loss, and return the loss that it reached."""
    onto = sphere(power)

    def loss_and_gradient(z):
        point, back = onto(z.view(complex).reshape(1, *start.shape))
        loss, gradient = evaluate(point)
        return loss[0], back(gradient).ravel().view(float)

    def stop(intermediate_result):
        if intermediate_result.fun <= target:
            raise StopIteration

    z = start.ravel().view(float) / np.linalg.norm(start)
    options = {"ftol": 0, "gtol": 0, "maxiter": 5000}
    found = minimize(
        loss_and_gradient, z, jac=True, callback=stop, options=options, method="L-BFGS-B"
    )
    return found.fun


def against_scipy():
    """Print the lead over L-BFGS-B, with one start for both, and both stopped at one loss."""
    header(["Design", "Scene"], ["`auto`", "`auto`, stopped", "L-BFGS-B, stopped", "Lead"])
    for scene, c in [("broad", reference(300, 8, 1, link=FOUR)), ("street", street(300, 8))]:
        sc, (p1, p2) = c.narrowband, jobs(c)
        _, X, H_hat = p2.args
        rivals = {
            "P1": (p1, partial(problems.training, c, 0.5), scattered(*X.shape), sc.p_train),
            "P2": (
                p2,
                partial(problems.Precoder(c, 0.5, X).evaluate, H_hat),
                design.precoder_start(H_hat, sc.n_streams),
                sc.p_data,
            ),
        }
        for name, (job, evaluate, start, budget) in rivals.items():
            whole, found = timed(job)
            target = found.objective * (1 + EQUAL)
            ours, _ = timed(partial(stopped, job, int(np.argmax(found.history <= target))))
            theirs, loss = timed(partial(l_bfgs_b, evaluate, start, len(X) * budget, target))
            times = (
                duration(whole),
                duration(ours),
                duration(theirs) + "†" * bool(loss > target),
            )
            row(name, scene, *times, f"{theirs / ours:.1f}×")


def table():
    """Print both tables."""
    sizes()
    print()
    against_scipy()
