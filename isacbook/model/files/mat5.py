"""Check the frame of a MATLAB v5 to v7 file before scipy reads it.

scipy trusts the types and sizes that a file declares, so one wrong byte can crash the
interpreter, and with it a notebook. A file is a list of *elements*, each with a type and a
length. A variable is an element that holds more of them: first some plain ones (flags, sizes,
name, numbers), and then a variable for each cell or field.
"""

import math
import mmap
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from .packet import require_size

VARIABLE, COMPRESSED = 14, 15
PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
CELL, STRUCT, OBJECT, CHAR, SPARSE, FUNCTION, OPAQUE = 1, 2, 3, 4, 5, 16, 17
N_PLAIN = {CELL: 3, STRUCT: 5, OBJECT: 6, CHAR: 4, FUNCTION: 3, OPAQUE: 4}
COMPLEX = 0x800


def checked_sizes(path: Path) -> Counter[str]:
    """Return how many numbers each name holds, if the file's elements fit together."""
    require_size("it", path.stat().st_size, "bytes when unpacked")
    sizes = Counter[str]()
    with path.open("rb") as file:
        data = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    if 0 in data[:4]:  # v4 has no elements
        return sizes
    order, total = {b"IM": "<", b"MI": ">"}.get(bytes(data[126:128])), 0
    if order is None:
        raise ValueError("its header is broken")
    for kind, body in _elements(data[128:], order):
        if kind == COMPRESSED:
            stream = zlib.decompressobj()
            kind, size = struct.unpack(order + "II", stream.decompress(body, 8))
            require_size("it", total + size, "bytes when unpacked")
            body = memoryview(stream.decompress(stream.unconsumed_tail, size + 1))
        total += len(body)
        _check_variable(kind, body, order, sizes, "")
    return sizes


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while len(data):
        kind, size = struct.unpack(order + "II", data[:8])
        start = 8
        if kind >> 16:  # up to four bytes share their eight with the type and the length
            kind, size, start = kind & 0xFFFF, kind >> 16, 4
        end = start + size
        if end > (len(data) if start == 8 else 8):
            raise EOFError("it ends in the middle of a variable")
        yield kind, data[start:end]
        data = data[end if kind == COMPRESSED else end + -end % 8 :]


def _check_variable(
    kind: int, body: memoryview, order: str, found: Counter[str], name: str
) -> None:
    if kind != VARIABLE:
        raise ValueError("a variable is missing")
    if not len(body):
        return
    parts = list(_elements(body, order))
    flags, _ = struct.unpack(order + "II", parts[0][1])
    category, entries, children = flags & 0xFF, 0, 0
    plain = N_PLAIN.get(category, (6 if category == SPARSE else 4) + bool(flags & COMPLEX))
    if category != OPAQUE:
        sizes = parts[1][1]
        entries = math.prod(struct.unpack(f"{order}{max(2, len(sizes) // 4)}I", sizes))
    name, fields = name or bytes(parts[2][1]).decode("latin-1"), [""]
    if category in (STRUCT, OBJECT):
        (name_length,) = struct.unpack(order + "I", parts[plain - 2][1])
        text, step = bytes(parts[plain - 1][1]).decode("latin-1"), max(1, name_length)
        starts = range(0, len(text) - step + 1, step)
        fields = ["." + text[i : i + step].partition("\0")[0] for i in starts]
        children = entries * len(fields)
    elif category in (CELL, FUNCTION, OPAQUE):
        children = entries if category == CELL else 1
    if (
        len(parts) != plain + children
        or any(kind not in PLAIN for kind, _ in parts[:plain])
        or (category != SPARSE and entries > max(len(body), 2**16))
    ):
        raise ValueError("a variable does not hold what it declares")
    found[name] += entries * (SPARSE < category < FUNCTION)
    for i, child in enumerate(parts[plain:]):
        _check_variable(*child, order, found, name + fields[i % len(fields)])
