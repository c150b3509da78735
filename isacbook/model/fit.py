"""Warnings about channel samples that do not fit the model.

Each test asks for a misfit that is large enough to matter, and too large to be chance.
"""

import numpy as np

from . import validate
from .linalg import Array, adjoint, gram, inner, trace

ROWS_PER_ANTENNA = 2
MEAN_SHARE = 0.15
ROW_OVERLAP = 0.3
FEW = 10  # snapshots, below which a fade or a coincidence can look like a fault

MEASURE = "Measure the errors on these channels with simulate_link(..., H=samples)."


def check_samples(samples: Array) -> None:
    """Warn about the first way in which an array of shape (..., N, M) is not Rayleigh."""
    M, peak = samples.shape[-1], np.abs(samples).max()
    H = samples.reshape(-1, *samples.shape[-2:])
    if len(H) == 1:  # a table of rows
        H = H.swapaxes(0, 1)
    H = H[H.any(axis=(1, 2))] / (peak or 1)  # a snapshot of zeros says nothing
    real = H.size >= 16 and not H.imag.any()
    distinct = len(H) if real else _distinct(H)
    if (rows := distinct * H.shape[1]) < ROWS_PER_ANTENNA * M:
        runs = ", counting a run of like snapshots once" if distinct < len(H) else ""
        validate.warn(
            f"samples has too few rows: {rows} for {M} antennas{runs}, where "
            f"{ROWS_PER_ANTENNA * M} is a bare minimum. Directions that no sample has shown "
            "are taken to be empty, so the predicted errors will be too small. Collect more "
            "snapshots." + f" Are the {M} of the last axis transmit antennas?" * (M > rows)
        )
    if not rows:
        return
    check_padding("samples", samples)
    if real:
        validate.warn(
            "samples holds only real numbers, like magnitudes, decibels, or real and imaginary "
            "parts kept apart. Without the phases the beams point elsewhere. Pass the complex "
            "channels, such as real + 1j * imaginary."
        )
    elif share := _mean_share(H, distinct if distinct > 1 else len(H)):
        validate.warn(
            f"The mean of samples holds {share:.0%} of their power, but the model's channels "
            "have zero mean. If it is an offset of the instrument, subtract it: samples - "
            f"samples.mean(axis=0). If it is a steady path, keep it. {MEASURE}"
        )
    elif overlap := _row_overlap(H):
        validate.warn(
            f"The rows of each snapshot in samples are alike (by {overlap:.0%}), as with "
            "correlated receive antennas or a line of sight. The model takes them to be "
            f"independent, and may promise more streams than they carry. {MEASURE}"
        )


def check_padding(name: str, H: Array) -> None:
    """Warn of zeros that fill up an array of shape (snapshots, ..., N, M)."""
    used, found = H != 0, []
    if not used.any():
        return validate.warn(f"{name} holds only zeros.")
    kinds = ["snapshots", *["subcarriers"] * H.ndim][: max(1, H.ndim - 2)]
    kinds += ["receive antennas", "transmit antennas"][H.ndim < 3 :]
    for axis, kind in enumerate(kinds):
        others = tuple(i for i in range(H.ndim) if i != axis)
        if (empty := np.flatnonzero(~used.any(others))).size:
            listed = np.array2string(empty, threshold=8, separator=", ")
            found.append(f"{kind} {listed} (H = H.compress(H.any({others}), {axis}))")
            used = np.delete(used, empty, axis)
    if H.ndim > 2 and min(used.shape[-2:]) > 1:  # packets of several sizes, each filled up
        rest = tuple(range(1, H.ndim - 1))
        full = used[..., -1].any(rest) & used[..., -1, :].any(rest)
        # Coarse numbers can silence an antenna too, but they leave more zeros elsewhere.
        stray = 1 - used[full].mean((0, *rest[:-1])).min() if full.any() else 1
        if (share := 1 - full.mean()) > 0.01 + 5 * stray:
            cure = f"H = H[H[..., -1].any({rest}) & H[..., -1, :].any({rest})]"
            found.append(f"the last antennas in {share:.0%} of the snapshots ({cure})")
    if found:
        validate.warn(
            f"{name} has only zeros for {', and for '.join(found)}. They count as channels, "
            "and lower the path gain. If they are padding, remove them as the brackets show."
        )


def _distinct(H: Array) -> int:
    """Count the snapshots, but a run of nearly parallel ones, such as subcarriers, once."""
    K, N, _ = H.shape
    if K < 2 * FEW:
        return K
    U = H.reshape(K, -1) / np.sqrt(inner(H, H))[:, None]
    near, far = (np.mean(abs(np.vecdot(U, np.roll(U, k, 0))) ** 2) for k in (1, K // 2))
    if near < 0.8 or (N == 1 and near - far < 0.2):  # single rows of low rank are all parallel
        return K
    count, last = 1, U[0]
    for snapshot in U:
        if abs(np.vdot(last, snapshot)) ** 2 < 0.5:
            count, last = count + 1, snapshot
    return count


def _mean_share(H: Array, distinct: int) -> float:
    """Return the share of the power that is in the mean snapshot, or 0 if it is no fault."""
    rows, mean = H.reshape(-1, H.shape[-1]), H.mean(axis=0)
    share = inner(mean, mean) / inner(H, H).mean()
    # By chance, the share is about one over the number of snapshots. It strays the less, the
    # more directions they fill.
    R = adjoint(rows) @ rows
    directions = trace(R) ** 2 / inner(R, R)
    chance = (1 + 10 / np.sqrt(directions)) / distinct
    # On a large array, a small share is enough to rival the strongest direction.
    return float(share) if share > max(min(MEAN_SHARE, 0.5 / directions), chance) else 0


def _row_overlap(H: Array) -> float:
    """Return how much more alike two rows are in one snapshot than in two, from 0 to 1."""
    K, N, M = H.shape
    if K < FEW or N < 2:
        return 0
    lengths = np.linalg.norm(H, axis=-1, keepdims=True)
    U = np.divide(H, lengths, out=np.zeros_like(H), where=lengths > 0)
    # The squared norm of either Gram matrix adds up the squared cosines between the rows.
    each, rows = gram(U if N < M else adjoint(U)), U.reshape(-1, M)
    sums, every = inner(each, each), adjoint(rows) @ rows
    within = (sums - trace(each)) / (N * (N - 1))
    between = (inner(every, every) - sums.sum()) / (K * (K - 1) * N**2)
    excess, room = within.mean() - between, 1 - between
    chance = 5 * max(within.std(), np.sqrt(between * abs(room)) / N) / np.sqrt(K)
    alike = room > 1e-3 and excess > max(ROW_OVERLAP * room, chance)
    return float(excess / room) if alike else 0


def check_against(name: str, H: Array, R: Array) -> None:
    """Warn if a stack of channels has other units than its correlation, or mirrors it."""
    rows = H.reshape(-1, len(R))
    found = adjoint(rows) @ rows / len(rows)
    ratio, limit = trace(found) / trace(R), 10 if len(H) >= FEW else 1e4
    if not 1 / limit < ratio < limit:
        validate.warn(
            f"{name} has {ratio:.3g} times the power that the scenario's R_{name} gives it. If "
            f"R_{name} was divided by a path gain, divide {name} by that gain's square root."
        )
        return
    direct, mirrored = inner(R, found), inner(R.conj(), found)
    perfect = np.sqrt(inner(R, R) * inner(found, found))
    if len(H) >= FEW and mirrored > max(3 * direct, 0.5 * perfect):
        validate.warn(
            f"{name} fits the conjugate of the scenario's R_{name}, and not R_{name} itself, "
            "so the beams point at a mirror image. The two use opposite signs for angles: "
            f"try R_{name}.conj()."
        )
