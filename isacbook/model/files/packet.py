"""What the readers of all formats return."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from ..linalg import Array
from ..validate import MAX_ENTRIES

MAX_LISTED = 30


class Packet(NamedTuple):
    """One array of numbers, whose size can be checked before it is read."""

    shape: tuple[int, ...]
    read: Callable[[], Array]
    place: tuple[int, ...] = ()  # its index in each cell array around it, the outermost first


# A name comes once for each cell that holds it, and with None if it holds no numbers.
Contents: TypeAlias = Iterator[tuple[str, Packet | None]]


class Unreadable(ValueError):
    """A reader has refused a file. The message follows the file's name, and gives the cure."""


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


def require_entries(name: str, size: int) -> None:
    """Refuse an array that has too many numbers."""
    if size > MAX_ENTRIES:
        raise Unreadable(
            f"is too large: {name} has {size:,} numbers, and the limit is {MAX_ENTRIES:,}. "
            "Save a part of it."
        )


def require_size(size: int, limit: int, kind: str, cure: str) -> None:
    """Refuse a file that is read whole, if it has too many bytes."""
    if size > limit:
        raise Unreadable(
            f"is too large: it holds {size / 2**20:,.0f} MiB, and the limit for {kind} is "
            f"{limit / 2**20:,.0f} MiB. {cure}"
        )
