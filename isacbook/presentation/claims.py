"""Checks of what the text says about its own example."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .figures import display_html, require_text, text_html

# The tests and the Sphinx extension set this variable to 1, and their kernels inherit it.
STRICT = "ISACBOOK_STRICT"


def claim(condition: ArrayLike, text: str, **found: ArrayLike) -> None:
    """Check a sentence about the book's example, and say so if your numbers differ.

    A claim that holds shows nothing. One that does not shows a line, and the cell goes on.
    What must hold for any input is an ``assert`` instead.

    Parameters
    ----------
    condition : bool or array_like of bool
        Whether the sentence is true. An array must be true throughout.
    text : str
        The page's own words. They may hold mathematics between dollar signs.
    **found
        The values that decide it, for the note. An underscore in a name shows as a space.

    Raises
    ------
    AssertionError
        If the claim does not hold and the environment variable ``ISACBOOK_STRICT`` is 1, as
        it is when the book is tested or built.

    Examples
    --------
    >>> from isacbook.presentation import claim
    >>> f = ib.design_joint(ib.paper_scenario()).objective
    >>> claim(f < 0.25, "the objective is below a quarter", objective=f)
    """
    require_text(text=text)
    holds = np.asarray(condition)
    if holds.dtype != bool or not holds.size:
        kind = type(condition).__name__ if holds.size else "an empty array"
        raise TypeError(f"condition must be true or false, as x < 1 is, not {kind}.")
    if holds.all():
        return
    values = "; ".join(f"{k.replace('_', ' ')} = {_short(v)}" for k, v in found.items())
    note = f"With these settings, the result differs from the text, which says: “{text}”"
    note += f" Found: {values}." if values else ""
    if os.environ.get(STRICT) == "1":
        raise AssertionError(note)
    style = "border-left:3px solid #8888;padding-left:0.6em;margin:0.2em 0"
    display_html(f'<p class="isac-claim" style="{style}">{text_html(note)}</p>', note)


def _short(value: ArrayLike) -> str:
    """Return numbers with three digits, and only the ends of a long list."""
    digits: Any = {"all": str, "float_kind": "{:.3g}".format, "complex_kind": "{:.3g}".format}
    return np.array2string(np.asarray(value), separator=", ", threshold=12, formatter=digits)
