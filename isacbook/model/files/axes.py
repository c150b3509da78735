"""What a file's axes mean, and how they become (snapshots, subcarriers, n_com, M).

Cells and struct arrays are axes too, and come before those of the packets that they hold.
An axis that the reader has not named has the empty word, and counts snapshots.
"""

import math
from collections import Counter
from typing import Any

import numpy as np

from .. import validate
from ..linalg import Array
from .packet import Packet, describe

WORDS = ("snapshot", "subcarrier", "rx", "tx", "parts")  # in the order of the result


def parse(axes: Any) -> list[str]:
    """Return the words of `axes`."""
    if not isinstance(axes, str):
        raise TypeError(f'axes must be a string such as "rx tx snapshot", not {axes!r:.60}.')
    words = axes.lower().replace(",", " ").split()
    for word in words:
        if not word.isdecimal() and word not in WORDS:
            raise ValueError(
                f"axes has the unknown word {word!r}. The words are {', '.join(WORDS)}, and a "
                "whole number from 0 up takes that one index."
            )
        if word in WORDS[1:] and words.count(word) > 1:
            raise ValueError(f"axes has {word} twice. Only snapshot may repeat.")
    if "tx" not in words:
        raise ValueError(f"axes={axes!r} lacks tx, the axis of the transmit antennas.")
    return words


def numbered(name: str, packets: list[Packet], tx_axis: Any, rx_axis: Any) -> list[str]:
    """Return the words that `tx_axis` and `rx_axis` stand for."""
    ndim, has = max(len(packet.shape) for packet in packets), f"{name} has {describe(packets)}"
    if tx_axis is None:
        raise TypeError(f'axes is needed. {has}: name each axis, as in axes="rx tx snapshot".')
    words = [""] * ndim
    for word, value in [("tx", tx_axis), ("rx", rx_axis)][: 1 + (rx_axis is not None)]:
        axis = validate.number(f"{word}_axis", value)
        if axis not in range(-ndim, ndim):
            raise ValueError(f"{word}_axis={value} is not an axis from 0 to {ndim - 1}. {has}.")
        if words[int(axis)]:
            raise ValueError("tx_axis and rx_axis are the same axis. Change or omit rx_axis.")
        words[int(axis)] = word
    return words


def _levels(packets: list[Packet]) -> list[int]:
    """Count the cells at each level, from the outside in."""
    return [len(set(level)) for level in zip(*(p.place for p in packets), strict=False)]


def pick_cells(
    name: str, packets: list[Packet], words: list[str], matlab: bool
) -> tuple[list[Packet], list[str]]:
    """Return the packets that the words take, in order, and a word for every level and axis."""
    levels, ndim = _levels(packets), max(len(packet.shape) for packet in packets)
    outer, inner = words[: len(words) - ndim], words[len(words) - ndim :]
    counted = f"axes names {len(words)} axes, but {name} has {describe(packets)}."
    dropped = " MATLAB drops last axes of length 1: if it has, leave out their words."
    if not ndim <= len(words) <= ndim + len(levels):
        cells = f" Cells are axes too, and may be named first: here {levels}." * bool(levels)
        raise ValueError(counted + dropped * (matlab and len(words) > ndim) + cells)
    # Words that have slid onto the cells look just like those for a cell for each user, unless
    # they end in an axis that is rarely 1 long, or begin by picking one of a user's antennas.
    plain = words[-1] in WORDS[2:] or any(word.isdecimal() for word in inner[:1])
    if {"rx", "tx"} & {*outer} and not plain:
        validate.warn(f'{counted} So its cells are taken for "{" ".join(outer)}".{dropped}')
    for level, word in enumerate(outer):
        if word.isdecimal():
            there = np.unique([packet.place[level] for packet in packets])
            if int(word) not in there:
                listed = np.array2string(there, threshold=8, separator=", ")
                raise ValueError(f"axes takes cell {word} of {name}, which offers {listed}.")
            packets = [packet for packet in packets if packet.place[level] == int(word)]
    if all(len(packet.shape) < ndim for packet in packets):
        raise ValueError(f"axes takes {describe(packets)} from {name}.{dropped}")
    if outer:
        packets = sorted(packets, key=lambda packet: packet.place)
    return packets, outer + [""] * (len(_levels(packets)) - len(outer)) + inner


def grid(name: str, packets: list[Packet], words: list[str]) -> tuple[list[int], list[str]]:
    """Return the shape that the packets make together, and the words for its axes."""
    counts, has = Counter(p.shape for p in packets), f"{name} has {describe(packets)}"
    most = max(counts, key=lambda size: counts[size] * math.prod(size))
    if len(counts) > 1:
        raise ValueError(
            f"{name} has packets of mixed sizes: {describe(packets)}. Take those of one size, "
            f"as with shape={most}. If their antennas agree, np.concatenate joins the results."
        )
    if not math.prod(most):
        raise ValueError(f"{has}, and so is empty. Name another variable.")
    cells = _levels(packets)
    outer = [word if word in WORDS else "" for word in words[: len(cells)]]
    words = outer + words[len(cells) :]
    for level, word in enumerate(outer):
        if word in WORDS[1:]:  # only snapshots may close up around a missing cell
            cells[level] = 1 + max(packet.place[level] for packet in packets)
    if not {*outer} & {*WORDS[1:]}:
        cells, words = [len(packets)], ["", *words[len(outer) :]]
    if len(packets) != math.prod(cells):
        raise ValueError(f"The cells of {name} differ in length, or some are missing.")
    for word, n in zip(words, [*cells, *most], strict=True):
        if word in ("rx", "tx") and n > validate.MAX_ANTENNAS:
            raise ValueError(
                f"The {word} axis has {n:,} antennas, and the limit is "
                f"{validate.MAX_ANTENNAS:,}. {has}: is it another axis?"
            )
        if word == "parts" and n != 2:
            raise ValueError(f"axes has parts on an axis of length {n}, not 2. {has}.")
        if word.isdecimal() and int(word) >= n:
            raise ValueError(f"axes takes index {word} of {n}, but counts from 0. {has}.")
    return [*cells, *most], words


def warn_if_ambiguous(name: str, packets: list[Packet], words: list[str], real: bool) -> None:
    """Warn where the cells and axes that the reader did not name may be no snapshots."""
    lengths = [*_levels(packets), *packets[0].shape]
    unnamed = [n for word, n in zip(words, lengths, strict=True) if n > 1 and not word]
    pair = real and 2 in unnamed
    if pair or len(unnamed) > 1:
        other = "real and imaginary parts" if pair else "base stations or subcarriers"
        axes = " ".join(word or "snapshot" for word in words)
        validate.warn(
            f"{name} has cells or axes of the lengths {unnamed} that count as snapshots, but "
            f'may be {other}. Give axes="{axes}" for the lengths {lengths}, and correct its '
            "words. A number takes that one index."
        )


def arrange(name: str, H: Array, words: list[str], ndim: int) -> Array:
    """Return the channels in an array, given its words. A packet has the last ndim axes."""
    starts = [int(word) if word.isdecimal() else 0 for word in words]
    H = H[*(slice(int(w), int(w) + 1) if w.isdecimal() else slice(None) for w in words)]
    if missing := H.size - np.count_nonzero(np.isfinite(H)):
        where = np.add(np.unravel_index(np.argmin(np.isfinite(H)), H.shape), starts).tolist()
        raise ValueError(
            f"{name} has NaN or infinity in {missing:,} entries, first at {where[-ndim:]}"
            f"{f' of packet {where[:-ndim]}' * (math.prod(H.shape[:-ndim]) > 1)}, counting "
            "from 0. Remove those snapshots, and save the file again."
        )
    ranks = np.array([WORDS.index(word) if word in WORDS else 0 for word in words])
    sizes = [math.prod(np.array(H.shape)[ranks == rank]) for rank in range(4)]
    H = H.transpose(np.argsort(ranks, kind="stable"))
    if "parts" in words:
        if H.imag.any():
            raise ValueError(f"axes has parts, but the numbers in {name} are complex already.")
        H = np.ascontiguousarray(H.real, float).view(complex)
    if "subcarrier" not in words:
        del sizes[1]
    return np.ascontiguousarray(H, complex).reshape(sizes)
