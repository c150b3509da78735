"""A long stack is worked through in chunks, which bounds the memory."""

from collections.abc import Iterator

# The entries of a chunk's largest working array. Larger chunks are no faster.
ENTRIES = 2**16


def chunks(n: int, entries: int) -> Iterator[slice]:
    """Cut n items, each with a working array of this many entries, into chunks."""
    size = max(1, ENTRIES // entries)
    return (slice(first, min(first + size, n)) for first in range(0, n, size))
