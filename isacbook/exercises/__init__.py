"""Self-checks for the coding exercises. Each module in PAGES holds those of one page."""

from collections.abc import Callable
from typing import Any

from ..model import validate
from . import (
    ch01,
    ch02,
    ch03,
    ch04,
    ch05,
    ch06,
    ch07,
    ch08,
    ch09,
    ch10,
    ch11,
    ch12,
    ch13,
    ch14,
    ch15,
    ch16,
    primer,
)
from .marking import Exercise, Verdict, mark

PAGES = [primer, ch01, ch02, ch03, ch04, ch05, ch06, ch07, ch08, ch09, ch10, ch11, ch12, ch13]
PAGES += [ch14, ch15, ch16]

# Every exercise, under the name of the function that the student writes.
EXERCISES = {
    name: item
    for page in PAGES
    for name, item in vars(page).items()
    if isinstance(item, Exercise)
}


def check(name: str, attempt: Callable[..., Any]) -> Verdict:
    """Try your answer to a coding exercise on several inputs, and say what looks wrong.

    A mistake in `attempt` raises no error, so an unfinished exercise does not stop a
    notebook.

    Parameters
    ----------
    name : str
        The exercise, as its starter cell names it.
    attempt : callable
        Your function.

    Returns
    -------
    Verdict
        It displays as a message, and is true if the answer is right.

    Examples
    --------
    >>> check("beampattern", lambda R, angles_deg: None)
    Not started: the function returns nothing yet.
    """
    validate.choice("exercise name", name, EXERCISES)
    if not callable(attempt):
        raise TypeError("attempt must be your function itself, not the result of calling it.")
    return mark(EXERCISES[name], attempt)
