"""A long stack is worked through in chunks, which bounds the memory."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .linalg import Array

# The entries of a chunk's largest working array. Larger chunks are no faster.
ENTRIES = 2**16


def fill(
    results: Sequence[Array], work: Callable[[slice], Iterable[Any]], entries: int
) -> None:
    """Set the rows of each result to `work(rows)`, which needs this many entries for a row."""
    n, size = len(results[0]), max(1, ENTRIES // entries)
    for first in range(0, n, size):
        rows = slice(first, min(first + size, n))
        for result, part in zip(results, work(rows), strict=True):
            result[rows] = part
