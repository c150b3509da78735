"""What a file's axes mean, and how they become (snapshots, subcarriers, n_com, M).

Cells and struct arrays are axes too, and come before those of the packets that they hold.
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


def numbered(name: str, shape: tuple[int, ...], tx_axis: Any, rx_axis: Any) -> list[str]:
    """Return the words that `tx_axis` and `rx_axis` stand for."""
    words = ["snapshot"] * len(shape)
    for word, value in [("tx", tx_axis), ("rx", rx_axis)][: 1 + (rx_axis is not None)]:
        axis = validate.number(f"{word}_axis", value)
        if axis not in range(-len(shape), len(shape)):
            raise ValueError(
                f"{word}_axis={value} is not an axis of {name}, which has shape {shape}. Count "
                f"from 0 to {len(shape) - 1}: MATLAB's first dimension is axis 0."
            )
        if words[int(axis)] == "tx":
            raise ValueError(
                f"tx_axis={tx_axis} and rx_axis={rx_axis} are the same axis of {name}, which "
                f"has shape {shape}. For one receive antenna, leave rx_axis out."
            )
        words[int(axis)] = word
    return words


def _levels(packets: list[Packet]) -> list[int]:
    """Count the cells at each level, from the outside in."""
    return [len(set(level)) for level in zip(*(p.place for p in packets), strict=False)]


def pick_cells(
    name: str, packets: list[Packet], words: list[str]
) -> tuple[list[Packet], list[str], list[str]]:
    """Return the packets that the words take, the words for their cells, and the others."""
    levels, ndim = _levels(packets), max(len(packet.shape) for packet in packets)
    outer, inner = words[: len(words) - ndim], words[len(words) - ndim :]
    # With a last axis dropped, the name of the antennas would slide onto the cells.
    slid = {"rx", "tx"} & {*outer} and words[-1] in WORDS[:2] and {*inner} <= {*WORDS}
    if not ndim <= len(words) <= ndim + len(levels) or slid:
        raise ValueError(
            f"axes names {len(words)} axes, but {name} has {describe(packets)}."
            + " MATLAB drops last axes of length 1: leave out their words."
            * (len(words) > ndim)
            + f" Cells are axes too, and may be named first: here {levels}." * bool(levels)
        )
    for level, word in enumerate(outer):
        if word.isdecimal():
            packets = [p for p in packets if p.place[level] == int(word)]
            if not packets:
                raise ValueError(
                    f"axes takes cell {word}, but {name} has {levels[level]} there, from 0 on."
                )
    return packets, outer, inner


def grid(
    name: str, packets: list[Packet], outer: list[str], inner: list[str]
) -> tuple[list[Packet], list[int], list[str]]:
    """Return the packets in order, the shape that they make, and a word for each axis."""
    cells = _levels(packets)[: len(outer)]
    if {*outer} & {*WORDS[1:]}:
        counts = Counter(packet.place[: len(outer)] for packet in packets)
        if len(counts) < math.prod(cells) or len({*counts.values()}) > 1:
            raise ValueError(f"The cells of {name} differ in length, so axes must pick one.")
        packets = sorted(packets, key=lambda packet: packet.place)
        outer = ["snapshot" if word.isdecimal() else word for word in outer]
    else:
        cells, outer = [], []
    shape = [*cells, len(packets) // math.prod(cells), *packets[0].shape]
    words, has = [*outer, "snapshot", *inner], f"{name} has {describe(packets)}"
    for word, n in zip(words, shape, strict=True):
        if word in ("rx", "tx") and n > validate.MAX_ANTENNAS:
            raise ValueError(
                f"The {word} axis has {n:,} antennas, and the limit is "
                f"{validate.MAX_ANTENNAS:,}. {has}: is it another axis?"
            )
        if word == "parts" and n != 2:
            raise ValueError(f"axes has parts on an axis of length {n}, not 2. {has}.")
        if word.isdecimal() and int(word) >= n:
            raise ValueError(f"axes takes index {word} of {n}, but counts from 0. {has}.")
    return packets, shape, words


def warn_if_ambiguous(
    name: str, packets: list[Packet], outer: list[str], unnamed: list[int], real_pair: bool
) -> None:
    """Warn where the cells and axes that the reader did not name may be no snapshots."""
    levels = _levels(packets)
    many = [i for i, n in enumerate(levels) if n > 1 and i >= len(outer)]
    if len(many) > 1:
        before = " ".join(outer + ["0"] * (many[0] - len(outer)) + [""])
        validate.warn(
            f"{name} holds {levels[many[0]]} groups of cells, such as base stations, and all "
            f'count as snapshots. To take the first, begin axes with "{before}0", then name '
            f'the axes of a packet. To keep all, begin it with "{before}snapshot".'
        )
    if real_pair:
        validate.warn(
            f"{name} is real, and an axis of length 2 counts as snapshots. If it holds the "
            "real and imaginary parts, the channels are wrong: call it parts in axes."
        )
    elif sum(n > 1 for n in unnamed) > 1:
        validate.warn(
            f"The axes of {name} with the lengths {unnamed} all count as snapshots, which "
            "then need not be in order of time. Tell subcarriers and stations apart with axes."
        )


def arrange(name: str, H: Array, words: list[str], ndim: int) -> Array:
    """Return the channels in an array, given its words. A packet has the last ndim axes."""
    starts = [int(word) if word.isdecimal() else 0 for word in words]
    H = H[*(slice(int(w), int(w) + 1) if w.isdecimal() else slice(None) for w in words)]
    if missing := H.size - np.count_nonzero(np.isfinite(H)):
        where = np.add(np.unravel_index(np.argmin(np.isfinite(H)), H.shape), starts).tolist()
        raise ValueError(
            f"{name} has NaN or infinity in {missing:,} entries, first at {where[-ndim:]}"
            f"{f' of cell {where[:-ndim]}' * (math.prod(H.shape[:-ndim]) > 1)}, counting from "
            "0. Remove those snapshots, and save the file again."
        )
    words = ["snapshot" if word.isdecimal() else word for word in words]
    sizes = [
        math.prod(n for n, w in zip(H.shape, words, strict=True) if w == word) for word in WORDS
    ]
    H = H.transpose(np.argsort([WORDS.index(word) for word in words], kind="stable"))
    if "parts" in words:
        if H.imag.any():
            raise ValueError(f"axes has parts, but the numbers in {name} are complex already.")
        H = np.ascontiguousarray(H.real, float).view(complex)
    if "subcarrier" not in words:
        del sizes[1]
    return np.ascontiguousarray(H, complex).reshape(sizes[:-1])
