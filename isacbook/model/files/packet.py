"""What the readers of all formats return."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ..linalg import Array
from ..validate import MAX_ENTRIES

MAX_LISTED = 30
LIMITS = {"numbers": MAX_ENTRIES, "bytes of text": 2**28, "bytes when unpacked": 2**31}
PARTS = {("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q")}  # the fields of a record


class Packet(NamedTuple):
    """One array of numbers, whose size can be checked before it is read."""

    shape: tuple[int, ...]
    read: Callable[[], Array]
    real: bool = False
    place: tuple[int, ...] = ()  # its index in each cell array around it, the outermost first


# A name comes once for each cell that holds it, and with None if it holds no numbers.
Contents: TypeAlias = Iterator[tuple[str, Packet | None]]


class Unreadable(ValueError):
    """A reader has refused a file. The message follows the file's name, and gives the cure."""


def numbers(
    shape: tuple[int, ...], dtype: np.dtype, read: Callable[[], Array]
) -> Packet | None:
    """Return the packet for an array, if it holds numbers or records of their two parts."""

    def join() -> Array:
        records = read()
        return records[fields[0]] + 1j * records[fields[1]]

    fields = dtype.names or ()
    if tuple(map(str.lower, fields)) in PARTS:
        return Packet(shape, join)
    return Packet(shape, read, dtype.kind != "c") if dtype.kind in "iufc" else None


def refused(shape: tuple[int, ...], message: str) -> Packet:
    """Return an array that is never read. It counts, so no other passes for the only one."""

    def read() -> Array:
        raise Unreadable(message)

    return Packet(shape, read)


def describe(packets: list[Packet]) -> str:
    """Return the shapes of some packets, for a message."""
    if len(packets) == 1:
        return f"shape {packets[0].shape}"
    counts = Counter(packet.shape for packet in packets)
    sizes = [f"{n} of shape {shape}" for shape, n in counts.most_common(MAX_LISTED)]
    return f"{len(packets)} packets, " + ", ".join(sizes + ["…"] * (len(counts) > MAX_LISTED))


def require_size(name: str, size: int, unit: str = "numbers") -> None:
    """Refuse an array that has too many numbers, or a file that is too long to read whole."""
    if size > LIMITS[unit]:
        raise Unreadable(
            f"is too large: {name} has {size:,} {unit}, and the limit is {LIMITS[unit]:,}. "
            f"Save a part of it{', or the channels alone as .npy' * (unit != 'numbers')}."
        )
