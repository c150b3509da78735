"""Checks of what users pass to `ofdm`."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..model import validate
from ..model.linalg import Array

LONGEST_DELAY = 1e-3  # seconds: an echo from 150 km
NARROWEST_SPACING = 1e3  # hertz
WORDS = {  # of the narrowband warnings, and ours
    "R_H has": "Summed over the taps, R_H has",
    "the scenario's ": "",
    "R_H": "link.R",
    "R_G": "echo.R",
    'method="auto"': "The search",
    'with criterion="mse", ': "",
    " and design_joint": "",
    " Designs for mutual information are not affected.": "",
}


def reworded(function: Callable, *args: Any, **keywords: Any) -> Any:
    """Call narrowband code, and pass on its warnings, naming only what `ofdm` has."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = function(*args, **keywords)
    for warning in caught:
        text = str(warning.message)
        for theirs, ours in WORDS.items():
            text = text.replace(theirs, ours)
        validate.warn(text, warning.category)
    return result


def _distinct(name: str, value: Any) -> Array:
    """Return a read-only copy of a list of different real numbers, in the order given."""
    values = np.atleast_1d(validate.array(name, value, real=True).squeeze()).copy()
    if values.ndim > 1 or not values.size:
        raise ValueError(f"{name} must be a list of numbers, not of shape {np.shape(value)}.")
    found, counts = np.unique(values, return_counts=True)
    if counts.max() > 1:
        raise ValueError(f"{name} holds {found[counts.argmax()]:g} more than once.")
    values.flags.writeable = False
    return values


def delays(value: Any) -> Array:
    """Return delays in seconds."""
    values = _distinct("delays", value)
    if (longest := np.abs(values).max()) >= LONGEST_DELAY:
        raise ValueError(
            f"delays must be in seconds, and under {LONGEST_DELAY:g}, but they reach "
            f"{longest:g}. Multiply microseconds by 1e-6, and nanoseconds by 1e-9."
        )
    return values


def frequencies(value: Any) -> Array:
    """Return frequencies in hertz."""
    values = _distinct("frequencies", value)
    if len(values) > 1 and (step := np.median(np.diff(np.sort(values)))) < NARROWEST_SPACING:
        raise ValueError(
            f"frequencies must be in hertz, and {NARROWEST_SPACING:g} or more apart, but their "
            f"spacing is {step:g}. Multiply kHz by 1e3, MHz by 1e6, GHz by 1e9, and the "
            "indices of subcarriers by their spacing."
        )
    return values


def instance(name: str, value: Any, kind: type) -> None:
    """Refuse a value of another class."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be an ofdm.{kind.__name__}, not {type(value).__name__}.")


def stack(name: str, value: Any, axes: str, *sizes: int | None) -> Array:
    """Return an array with these axes, of which a first "..." allows any. None is any size."""
    A = validate.array(name, value)
    last = A.shape[-len(sizes) :] if axes.startswith("...") else A.shape
    fits = (n > 0 and size in (None, n) for n, size in zip(last, sizes, strict=True))
    if len(last) != len(sizes) or not all(fits):
        wanted = ["..."] * axes.startswith("...") + [str(size or "any") for size in sizes]
        raise ValueError(
            f"{name} must have shape ({axes}) = ({', '.join(wanted)}), not {A.shape}."
        )
    return A
