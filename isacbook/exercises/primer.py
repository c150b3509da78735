"""The primer on radio and radar."""

import numpy as np
from scipy.constants import c

from ..model.linalg import Array
from ..model.simulation import complex_normal
from .marking import any_phase, exercise


@exercise(lambda rng: (rng.uniform(0.1, 3, 6), rng.uniform(2e-7, 2e-6, 6)))
def rms_delay(powers: Array, delays: Array, origin: float | None = None) -> float:
    origin = np.average(delays, weights=powers) if origin is None else origin
    return np.sqrt(np.average((delays - origin) ** 2, weights=powers))


rms_delay.slips = {
    "weight each path by its power.": {"powers": np.ones_like},
    "these are powers already, so do not square them.": {"powers": np.square},
    "count the delays from their mean.": {"origin": 0},
    "the mean delay must be weighted by the powers too.": (
        lambda powers, delays: rms_delay(powers, delays, delays.mean())
    ),
    "scale the powers to add up to 1.": (
        lambda powers, delays: np.sqrt(powers @ (delays - powers @ delays) ** 2)
    ),
    "this is the variance. Take its square root.": lambda *args: rms_delay(*args) ** 2,
}


@exercise(lambda rng: (complex_normal(rng, int(rng.integers(3, 9))),), invariant=any_phase)
def uplink_beam(u: Array) -> Array:
    return u.conj() / np.linalg.norm(u)


uplink_beam.slips = {
    "this doubles each phase instead of undoing it. The user hears u @ w.": {"u": np.conj},
    "the direction is right. Scale it to unit norm.": np.conj,
    "the phases are right, but a stronger channel deserves more of the energy.": {"u": np.sign},
}


@exercise(lambda rng: (complex_normal(rng, 4), int(rng.integers(8, 20))))
def tone_gains(taps: Array, n: int) -> Array:
    return np.fft.fft(taps, n)


tone_gains.slips = {
    "a delay turns a tone clockwise, so the exponent is negative.": (
        lambda taps, n: n * np.fft.ifft(taps, n)
    ),
    "this is the inverse transform.": np.fft.ifft,
    "one tap of 1 must give gains of 1, so do not divide by √n_fft.": (
        lambda taps, n: tone_gains(taps, n) / n**0.5
    ),
    "start at n = 0, without fftshift.": lambda *args: np.fft.fftshift(tone_gains(*args)),
}


def _one_echo(rng: np.random.Generator) -> tuple:
    """Draw the response of a target that lies on the grid of the FFTs."""
    n_symbols, n_tones = rng.integers(24, 40), rng.integers(48, 80)
    spacing = rng.choice([15e3, 30e3, 60e3])
    row, column = rng.choice([-1, 1]) * rng.integers(2, 10), rng.integers(2, 6)
    symbols, tones = np.ogrid[:n_symbols, :n_tones]
    turns = row * symbols / n_symbols - column * tones / n_tones + rng.random()
    response = np.exp(2j * np.pi * turns) + 0.3 * complex_normal(rng, *turns.shape)
    return response, spacing, 15 / 14 / spacing, rng.uniform(0.05, 0.15)


@exercise(_one_echo, rtol=2e-3)  # admits 3e8 for the speed of light
def locate_echo(
    response: Array, spacing: float, period: float, wavelength: float, signed: bool = True
) -> Array:
    heights = abs(np.fft.fft(np.fft.ifft(response, axis=1), axis=0))
    row, column = np.unravel_index(heights.argmax(), heights.shape)
    delay = column / (response.shape[1] * spacing)
    turns = np.fft.fftfreq(len(response))[row] if signed else row / len(response)
    return np.array([c * delay, wavelength * turns / period]) / 2


locate_echo.slips = {
    "the wave goes out and back, so halve both.": lambda *args: 2 * locate_echo(*args),
    "the round trip doubles the Doppler shift too.": lambda *args: locate_echo(*args) * [1, 2],
    "the round trip doubles the delay too.": lambda *args: locate_echo(*args) * [2, 1],
    "a target that approaches has a positive shift and a positive speed.": (
        {"period": np.negative}
    ),
    "the upper half of the FFT holds the negative shifts.": {"signed": False},
    "the range is counted from the far end. Which FFT undoes a delay?": {"response": np.fliplr},
}
