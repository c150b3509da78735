"""Compare a student's function with the right answer and with typical slips."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from html import escape
from inspect import signature
from traceback import StackSummary, walk_tb
from typing import Any

import numpy as np
from numpy.linalg import norm

from ..model.linalg import Array, gram
from ..model.simulation import complex_normal

N_TRIALS = 4
# The sign and the colour of a verdict, by its first words.
LOOKS = {"Correct": ("✓", "#009E73"), "Not yet": ("✗", "#D33"), "Not started": ("○", "#888")}


@dataclass
class Exercise:
    """How to check one exercise. Calling it gives the right answer: a number or an array.

    `slips` maps each hint to the wrong answer that earns it. That is a function, or the
    arguments that it gets wrong: each has a new value, or a function that spoils the old one.
    """

    answer: Callable[..., Any]
    inputs: Callable[[np.random.Generator], tuple]  # draws the arguments of one trial
    invariant: Callable[[Array], Array] = np.asarray  # what all right answers share
    rtol: float = 1e-6
    slips: dict[str, Any] = field(default_factory=dict)

    def __call__(self, *args: Any) -> Any:
        return self.answer(*args)

    def wrong(self, hint: str, *args: Any) -> Any:
        """Return the answer that earns a hint."""
        if callable(slip := self.slips[hint]):
            return slip(*args)
        given = signature(self.answer).bind(*args).arguments
        spoilt = {name: v(given[name]) if callable(v) else v for name, v in slip.items()}
        return self.answer(**given | spoilt)


def exercise(inputs: Callable, **options: Any) -> Callable[[Callable], Exercise]:
    """Mark a function as the answer to the exercise of its name."""
    return partial(Exercise, inputs=inputs, **options)


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of a check."""

    passed: bool
    message: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        words = next(words for words in LOOKS if self.message.startswith(words))
        (sign, colour), rest = LOOKS[words], escape(self.message.removeprefix(words))
        style = f"border-left:5px solid {colour};padding:0.3em 0.6em;white-space:pre-wrap"
        return f'<p class="isac-verdict" style="{style}"><b>{sign} {words}</b>{rest}</p>'


def random_correlation(rng: np.random.Generator, n: int | np.integer) -> Array:
    """Draw a complex, well-conditioned correlation matrix."""
    return gram(complex_normal(rng, int(n), int(2 * n))) / (2 * n)


def any_phase(x: Array) -> Array:
    """Return what a vector shares with all those that differ from it by a common phase."""
    return np.outer(x, x.conj())


def mark(exercise: Exercise, attempt: Callable[..., Any]) -> Verdict:
    """Run the trials, and say what is wrong, if anything."""
    rng = np.random.default_rng(0)
    trials, results = [exercise.inputs(rng) for _ in range(N_TRIALS)], []
    for args in trials:
        given = deepcopy(args)
        try:
            with np.errstate(all="ignore"):
                result = attempt(*given)
        except NotImplementedError:
            result = None
        except Exception as error:
            return Verdict(False, f"Not yet: it raised {_located(error, attempt)}")
        if result is None or result is Ellipsis:
            return Verdict(False, "Not started: the function returns nothing yet.")
        for before, after in zip(args, given, strict=True):
            if isinstance(before, np.ndarray) and not np.array_equal(before, after):
                return Verdict(False, "Not yet: it changes one of its arguments in place.")
        if fault := _malformed(result, np.shape(exercise.answer(*args))):
            return Verdict(False, f"Not yet: {fault}")
        results.append(np.array(result, dtype=complex))
    if hint := _hint(exercise, trials, results):
        return Verdict(False, f"Not yet: {hint}")
    return Verdict(True, f"Correct on all {N_TRIALS} test inputs.")


def _located(error: Exception, attempt: Callable[..., Any]) -> str:
    """Describe an error, with the last line of the student's own that led to it."""
    own = ("__main__", getattr(attempt, "__module__", None))
    steps = (s for s in walk_tb(error.__traceback__) if s[0].f_globals.get("__name__") in own)
    lines = [f"\nLine {s.lineno}, in {s.name}:  {s.line}" for s in StackSummary.extract(steps)]
    return f"{type(error).__name__}: {error}" + "".join(lines[-1:])


def _malformed(result: Any, shape: tuple) -> str:
    """Say why a result cannot be compared with the answer, or return an empty string."""
    try:
        result = np.asarray(result, dtype=complex)
    except (TypeError, ValueError):
        return f"it should return a number or one array, not this {type(result).__name__}."
    if result.shape != shape:
        return f"the result has shape {result.shape}, and should have shape {shape}."
    return "" if np.isfinite(result).all() else "the result contains NaN or infinity."


def _hint(exercise: Exercise, trials: list[tuple], results: list[Array]) -> str:
    """Return what is true of the results of all the trials, or nothing if they are right."""
    got = [exercise.invariant(result) for result in results]

    def of(function: Callable[..., Any]) -> list[Array]:
        return [exercise.invariant(np.asarray(function(*args), complex)) for args in trials]

    def matches(others: list[Array], rtol: float = exercise.rtol) -> bool:
        pairs = zip(got, others, strict=True)
        return all(norm(ours - other) <= rtol * norm(other) for ours, other in pairs)

    if matches(wanted := of(exercise.answer)):
        return ""
    for hint in exercise.slips:
        if matches(of(partial(exercise.wrong, hint))):
            return hint
    if matches(of(lambda *args: np.conj(exercise.answer(*args)))):
        return "the result is the complex conjugate of the right one."
    factor = sum(map(np.vdot, wanted, got)) / sum(map(np.vdot, wanted, wanted))
    if factor and matches([factor * right for right in wanted], rtol=1e-6):
        return "the result is off by a constant factor."
    is_complex = any(map(np.iscomplexobj, trials[0]))
    return "the values are off." + " The tests use complex inputs." * is_complex
