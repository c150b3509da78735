"""Several starts, for the problems that have local optima."""

import numpy as np

from ...model.linalg import TINY, Array, adjoint, gram, trace, with_power
from ...problems.precoder import PrecoderProblem
from ...problems.terms import Problem
from ..starts import (
    FINE_JITTER,
    JITTER,
    pilots,
    scattered,
    statistical_precoder,
    strongest,
    within,
)


def several_pilots(problem: Problem, first: Array | None = None) -> Array:
    """Return a stack of starts for P1. Short training has local optima, and limits add more."""
    sc, X = problem.scenario, (pilots(problem) if first is None else first)[None]
    if sc.l_train < sc.n_tx:
        X = np.concatenate([X, scattered(11 if problem.per_antenna else 3, *X.shape[1:])])
    return within(X, problem.parts)


def _link_directions(H_hat: Array, n: int) -> Array:
    """Return each channel's n strongest directions, or zero for any that it lacks."""
    U = adjoint(H_hat) @ np.linalg.eigh(gram(H_hat))[1][..., : -n - 1 : -1]
    return U / (np.linalg.norm(U, axis=-2, keepdims=True) + TINY)


def first_precoders(problem: PrecoderProblem) -> Array:
    """Return each channel's strongest directions, with equal powers."""
    M, D = problem.scenario.n_tx, problem.scenario.n_streams
    return _link_directions(problem.H_hat, D) + FINE_JITTER * scattered(M, D)


def other_precoders(problem: PrecoderProblem, W: Array) -> list[Array]:
    """Return rivals to a stack of local optima W of P2, in the basis of `darkest_first`.

    A stream can serve the link, or go to light a direction that the pilots left dark, and each
    division of the streams may be a local optimum. So the rivals give the radar one stream, or
    all of them, or hand W's weakest stream back to the link, or favour nothing. Where a
    leak can drown the link, one more serves both receivers in the directions that leak least.
    A budget for each antenna adds optima that differ in their phases, so more favour nothing.
    """
    M, D = W.shape[1:]
    link, noise = _link_directions(problem.H_hat, D), scattered(M, D)
    darkest, heard = np.broadcast_to(np.eye(M, D), W.shape), problem.H_hat @ W
    weakest_first = with_power(W, D) @ np.linalg.eigh(adjoint(heard) @ heard)[1]
    divided = [
        np.concatenate([link[..., :-1], darkest[..., :1]], axis=-1),
        np.concatenate([link[..., -1:], weakest_first[..., 1:]], axis=-1),
        darkest,
    ]
    rivals = [*(Z + JITTER * noise for Z in divided), np.broadcast_to(noise, W.shape)]
    if problem.per_antenna:
        rivals += [np.broadcast_to(Z, W.shape) for Z in scattered(4, M, D)]
    if problem.loud:
        leak = problem.R_delta * (problem.scenario.p_data / problem.scenario.noise_var)
        quiet = np.linalg.solve(leak + np.eye(M), link + weakest_first + JITTER * noise)
        rivals.append(quiet / np.linalg.norm(quiet, axis=1, keepdims=True))
    return rivals


def several_pairs(problem: Problem) -> tuple[Array, Array]:
    """Return stacks of starts for X and W in P3.

    Its local optima differ in which receiver the beams serve and in how many streams are
    switched on, so the starts differ in the same ways.
    """
    sc = problem.scenario
    M, D, L = sc.n_tx, sc.n_streams, min(sc.l_train, sc.n_tx)

    def favouring(R: Array) -> Array:
        if L < M:
            return strongest(R, L)
        R = with_power(R / trace(R), 1.0)
        return with_power(R @ R, 1.0) + 3 * JITTER * np.eye(M) / M**0.5

    # Least squares punishes any data sent where the pilots fade out, the jitter included.
    link = strongest(sc.R_H, D, 0 if problem.estimator == "ls" else JITTER)
    pairs = [
        (pilots(problem), statistical_precoder(sc, problem.weight)),
        (favouring(sc.R_H), link),
        (favouring(sc.R_G), strongest(sc.R_G, D)),
        (favouring(sc.R_H), link * 0.3 ** np.arange(D).clip(max=2)),
        (pilots(problem), scattered(M, D)),
    ]
    if L < M:  # short pilots leave the radar some directions dark, and a stream may light one
        X = pilots(problem)
        dark = strongest(problem.radar_term(X).error, 1)
        pairs.append((X, np.hstack([link[:, :-1], dark])))
    Xs, Ws = zip(*pairs, strict=True)
    return np.array(Xs), np.array(Ws)
