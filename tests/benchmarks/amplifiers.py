"""What an amplifier's limit adds to a design's time, and blocks against pymanopt."""

from functools import partial

import numpy as np
import pymanopt
from cases import gaussian
from problems import SCENES
from report import header, require, row
from scenes import feedback
from timing import duration, timed, two_digits

import isacbook as ib

M, K, L = 16, 4, 20
N_BLOCKS = 1000
N_RIVAL = 20  # pymanopt takes one block at a time, so its time for each does not need them all
LIMITS = {"sum budget": 1, "per_antenna": M, "constant_modulus": M * L}  # and their parts


def limits():
    """Print each design's time without a limit, and the factor that each limit adds."""
    header(["Design", "Scene"], ["M", "No limit", "Per antenna", "Constant modulus"])
    for scene in "paper", "street":
        for n_tx in 8, 32:
            sc, X, H_hat = feedback(SCENES[scene](n_tx), 800 // n_tx)
            for name, job in {
                "Training": partial(ib.design_training, sc),
                "P2 in a stack": partial(ib.design_precoder, sc, X, H_hat),
                "Joint": partial(ib.design_joint, sc),
            }.items():
                (base, free), cells = timed(job, 0.3), ["", ""]
                for i, limit in enumerate([*LIMITS][1 : 2 if "P2" in name else 3]):
                    seconds, design = timed(partial(job, **{limit: True}), 0.3)
                    right = design.converged & (design.objective > free.objective * (1 - 1e-4))
                    require(right, f"{name}, {scene}, M = {n_tx}: wrong with {limit}")
                    cells[i] = f"{two_digits(seconds / base)}×"
                row(name, scene, n_tx, duration(base), *cells)


def rival(H, S, reference, parts):
    """Return the objective that conjugate gradient reaches from the reference."""
    size = np.sqrt(L / parts)
    spheres = pymanopt.manifolds.Oblique(2 * M * L // parts, parts)  # a part in each column

    def block(z):
        return size * np.ascontiguousarray(z.T).view(complex).reshape(M, L)

    def columns(Z):
        return Z.view(float).reshape(parts, -1).T

    @pymanopt.function.numpy(spheres)
    def cost(z):
        miss, away = H @ (Z := block(z)) - S, Z - reference
        return (np.vdot(miss, miss) + np.vdot(away, away)).real / (2 * K * L)

    @pymanopt.function.numpy(spheres)
    def gradient(z):
        Z = block(z)
        return columns(size / (K * L) * (H.conj().T @ (H @ Z - S) + Z - reference))

    problem = pymanopt.Problem(spheres, cost, euclidean_gradient=gradient)
    # Ten times these tolerances leave it less accurate than the package.
    optimiser = pymanopt.optimizers.ConjugateGradient(
        min_gradient_norm=1e-4 if parts == 1 else 1e-5, max_iterations=20_000, verbosity=0
    )
    return optimiser.run(problem, initial_point=columns(reference / size)).cost


def blocks():
    """Print the time for each block of a stack, and pymanopt's."""
    rng = np.random.default_rng(0)
    H, S = gaussian(rng, N_BLOCKS, K, M), 1j ** (0.5 + rng.integers(4, size=(N_BLOCKS, K, L)))
    reference = np.exp(2j * np.pi * np.outer(range(M), range(L)) / L) / np.sqrt(M)
    header(["Set"], ["Stacked", "pymanopt", "Lead", "Its objective over ours"])
    for limit, parts in LIMITS.items():
        options = {"p_data": 1, "reference": reference} | ({limit: True} if parts > 1 else {})
        ours, design = timed(partial(ib.design_waveform, H, S, **options))
        theirs, found = timed(
            lambda parts=parts: [rival(H[i], S[i], reference, parts) for i in range(N_RIVAL)]
        )
        ratios = found / design.objective[:N_RIVAL]
        # At constant modulus the two end in different local optima.
        right = ratios.mean() > 0.995 if parts == M * L else abs(ratios - 1) < 1e-6
        require(np.all(right) and design.converged.all(), f"Blocks, {limit}: not equal")
        ours, theirs = ours / N_BLOCKS, theirs / N_RIVAL
        lead = f"{two_digits(theirs / ours)}×"
        name = limit.replace("_", " ").capitalize()
        row(name, duration(ours), duration(theirs), lead, f"{ratios.mean():.6f}")


def table():
    """Print both tables."""
    limits()
    print()
    blocks()
