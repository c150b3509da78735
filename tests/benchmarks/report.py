"""Markdown tables, and the wrong answers that fail the run."""

import numpy as np

# A local method may lose to a random start by a hair, which is counted. More is wrong.
HAIR = 1e-3

faults = []


def require(right, fault):
    """Note a wrong answer, and let the table go on."""
    if not np.all(right):
        faults.append(fault)


def row(*cells):
    cells = (f"{cell:,}" if isinstance(cell, int | np.integer) else cell for cell in cells)
    print(f"| {' | '.join(cells)} |", flush=True)


def header(words, numbers):
    """Start a table whose columns of words come before those of numbers."""
    row(*words, *numbers)
    print("|" + "---|" * len(words) + "--:|" * len(numbers))
