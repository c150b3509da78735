"""Chapter 14's objectives, each with a `definition` that shares no code with the package.

A definition takes the beams W, and returns the value and the slope at W Wᴴ.
"""

import numpy as np
from cases import gaussian
from downlink_cases import random_problem

import isacbook as ib


def angle_bound(angles_deg, amplitudes=1, *, n_rad, l_data=32, noise_var_rad=1.0):
    def definition(W):
        m, n = np.arange(len(W)), np.arange(n_rad)[:, None]
        theta = np.deg2rad(np.ravel(angles_deg))[:, None, None]
        echoes = np.exp(1j * np.pi * (n - m) * np.sin(theta))
        turns = np.reshape(amplitudes, (-1, 1, 1)) * 1j * np.pi * (n - m) * np.cos(theta)
        G = np.concatenate([turns * echoes, echoes, 1j * echoes])
        G *= (2 * l_data / noise_var_rad) ** 0.5
        # J = D Dᵀ. Close targets leave too few digits to form it.
        D = (G @ W).reshape(len(G), -1).view(float)
        sizes = np.linalg.norm(D, axis=1, keepdims=True)
        inverse = np.linalg.pinv((D / sizes).T, rtol=0) / sizes
        V = np.tensordot(inverse[: len(theta)] @ inverse.T, G, 1)
        value = np.sum(inverse[: len(theta)] ** 2) / len(theta)
        return value, -np.mean(V.conj().mT @ V, axis=0)

    bound = ib.AngleBound(
        angles_deg, amplitudes, n_rad=n_rad, l_data=l_data, noise_var_rad=noise_var_rad
    )
    bound.definition = definition
    return bound


def beampattern(A, wanted, targets=None, cross=0.0):
    def definition(W):
        powers = np.sum(np.abs(A.conj().T @ W) ** 2, axis=1)
        misses = powers - np.linalg.lstsq(1.0 * wanted[:, None], powers)[0] * wanted
        value, S = np.mean(misses**2), 2 * (A * misses) @ A.conj().T / len(wanted)
        n = targets.shape[1] if cross else 0
        for s, t in np.argwhere(1 - np.eye(n)):
            c = targets[:, s].conj() @ W @ W.conj().T @ targets[:, t]
            value += cross * abs(c) ** 2 / (n * n - n)
            S += 2 * cross * c * np.outer(targets[:, s], targets[:, t].conj()) / (n * n - n)
        return value, S

    pattern = ib.Beampattern(A, wanted, targets=targets, cross=cross)
    pattern.definition = definition
    return pattern


def own(function):
    function.definition = lambda W: function(W @ W.conj().T)
    return function


def random_angles(rng, M, P):
    """Up to four targets, with echoes up to 30 dB apart. Two may be within one beam."""
    n_rad = rng.integers(2, 21)
    n = rng.integers(1, min(4, (M + n_rad) // 3) + 1)
    angles = rng.permutation(np.arange(-75, 76, 6))[:n] + rng.uniform(-2, 2, n)
    amplitudes = gaussian(rng, n) * 10 ** rng.uniform(-1.5, 0, n) * 10 ** rng.uniform(-6, 0)
    return angle_bound(
        angles, amplitudes, n_rad=n_rad, noise_var_rad=P * 10 ** rng.uniform(-9, 0)
    )


def random_pattern(rng, M, P):
    """Up to four beams, square or rounded, on a line or on scattered antennas."""
    grid, n = np.linspace(-90, 90, rng.choice([19, 61, 181])), rng.integers(1, 5)
    centres, width = rng.uniform(-70, 70, n), rng.uniform(6, 30)
    distance = np.abs(grid[:, None] - centres).min(axis=1) / width
    wanted = distance <= 1 if rng.random() < 0.7 else np.exp(-(distance**2)) + 0.01
    places = rng.uniform(0, M / 2, M) if rng.random() < 0.3 else np.arange(M) / 2
    A, B = (
        np.exp(2j * np.pi * np.outer(places, np.sin(np.deg2rad(x)))) for x in (grid, centres)
    )
    return beampattern(A, wanted, B, (n > 1) * rng.choice([0, 1, 10 ** rng.uniform(-2, 2)]))


FUNCTIONS = "power linear distance mse entropy softmax mask reciprocal".split()


def random_function(rng, M, P, kind=None):
    """A convex function that rises, falls or does neither. Some can reach zero."""
    kind, unit = kind or rng.choice(FUNCTIONS), 10 ** rng.uniform(-9, 9)
    A, eye = gaussian(rng, M, rng.integers(1, 2 * M + 1)), np.eye(M)
    B = A @ A.conj().T / np.linalg.norm(A) ** 2
    snr, sharpness, mask = 10 ** rng.uniform(0, 3), 10 ** rng.uniform(0, 1.5), rng.uniform(0, 1)

    def score(Q):
        p, E = np.vecdot(A, Q @ A, axis=0).real, np.linalg.inv(eye + snr * Q)
        shares, over = np.exp(sharpness * (p.min() - p)), (p - mask).clip(0)
        match kind:
            case "power":
                return np.trace(Q).real, eye
            case "linear":
                return 2 - np.trace(B @ Q).real, -B
            case "distance":
                return np.linalg.norm(Q - B) ** 2, 2 * (Q - B)
            case "mse":
                return np.trace(B @ E).real, -snr * E @ B @ E
            case "entropy":
                return -np.linalg.slogdet(Q)[1] + 1, -np.linalg.inv(Q)
            case "softmax":
                value = np.log(shares.sum()) / sharpness - p.min() + 4 * M
                return value, -(A * shares / shares.sum()) @ A.conj().T
            case "mask":
                return np.sum(over**2), 2 * (A * over) @ A.conj().T
        return np.sum(1 / p), -(A / p**2) @ A.conj().T

    def function(Q):
        value, S = score(Q / P)
        return unit * value, unit / P * S

    function.kind = kind
    return own(function)


OBJECTIVES = {"angle": random_angles, "pattern": random_pattern, "function": random_function}


def random_design(rng, name, *sizes, **options):
    """Return the arguments of a `random_problem`, with a random objective of one kind."""
    problem = random_problem(rng, *sizes, **options)
    for overridden in ("R_G", "l_data", "noise_var_rad", "criterion"):
        del problem[overridden]
    objective = OBJECTIVES[name](rng, problem["H_hat"].shape[1], problem["p_data"])
    return problem | {"objective": objective}
