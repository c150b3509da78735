"""The primer on radio and radar."""

import numpy as np
from scipy.constants import c

from ..model.linalg import Array
from ..model.simulation import complex_normal
from .marking import Exercise


def _spread(weights: Array, delays: Array) -> float:
    mean = np.average(delays, weights=weights)
    return np.sqrt(np.average((delays - mean) ** 2, weights=weights))


def _one_echo(rng: np.random.Generator) -> tuple:
    """Draw the response of a target that lies on the grid of the FFTs."""
    n_symbols, n_tones = rng.integers(24, 40), rng.integers(48, 80)
    spacing = rng.choice([15e3, 30e3, 60e3])
    row, column = rng.choice([-1, 1]) * rng.integers(2, 10), rng.integers(2, 6)
    symbols, tones = np.ogrid[:n_symbols, :n_tones]
    turns = row * symbols / n_symbols - column * tones / n_tones + rng.random()
    response = np.exp(2j * np.pi * turns) + 0.3 * complex_normal(rng, *turns.shape)
    return response, spacing, 15 / 14 / spacing, rng.uniform(0.05, 0.15)


def _locate(response: Array, spacing: float, period: float, wavelength: float) -> Array:
    heights = abs(np.fft.fft(np.fft.ifft(response, axis=1), axis=0))
    row, column = np.unravel_index(heights.argmax(), heights.shape)
    delay = column / (response.shape[1] * spacing)
    return np.array([c * delay, wavelength * np.fft.fftfreq(len(response), period)[row]]) / 2


def _unwrapped(response: Array, spacing: float, period: float, wavelength: float) -> Array:
    distance, speed = _locate(response, spacing, period, wavelength)
    return np.array([distance, speed % (wavelength / (2 * period))])


def _from_far_end(response: Array, spacing: float, period: float, wavelength: float) -> Array:
    return _locate(response[:, ::-1], spacing, period, wavelength)


EXERCISES = {
    "rms_delay": Exercise(
        inputs=lambda rng: (rng.uniform(0.1, 3, 6), rng.uniform(2e-7, 2e-6, 6)),
        answer=_spread,
        slips={
            "weight each path by its power.": lambda powers, delays: np.std(delays),
            "these are powers already, so do not square them.": (
                lambda powers, delays: _spread(powers**2, delays)
            ),
            "count the delays from their mean.": (
                lambda powers, delays: np.sqrt(np.average(delays**2, weights=powers))
            ),
            "the mean delay must be weighted by the powers too.": (
                lambda powers, delays: np.sqrt(
                    np.average((delays - delays.mean()) ** 2, weights=powers)
                )
            ),
            "scale the powers to add up to 1.": (
                lambda powers, delays: np.sqrt(powers @ (delays - powers @ delays) ** 2)
            ),
            "this is the variance. Take its square root.": (
                lambda powers, delays: _spread(powers, delays) ** 2
            ),
        },
    ),
    "uplink_beam": Exercise(
        inputs=lambda rng: (complex_normal(rng, int(rng.integers(3, 9))),),
        answer=lambda u: u.conj() / np.linalg.norm(u),
        slips={
            "this doubles each phase instead of undoing it. The user hears u @ w.": (
                lambda u: u / np.linalg.norm(u)
            ),
            "the direction is right. Scale it to unit norm.": lambda u: u.conj(),
            "the phases are right, but a stronger channel deserves more of the energy.": (
                lambda u: u.conj() / abs(u) / np.sqrt(len(u))
            ),
        },
        invariant=lambda x: np.outer(x, x.conj()),  # any common phase will do
    ),
    "tone_gains": Exercise(
        inputs=lambda rng: (complex_normal(rng, 4), int(rng.integers(8, 20))),
        answer=lambda taps, N: np.fft.fft(taps, N),
        slips={
            "a delay turns a tone clockwise, so the exponent is negative.": (
                lambda taps, N: N * np.fft.ifft(taps, N)
            ),
            "this is the inverse transform.": lambda taps, N: np.fft.ifft(taps, N),
            "one tap of 1 must give gains of 1, so do not divide by √n_fft.": (
                lambda taps, N: np.fft.fft(taps, N, norm="ortho")
            ),
            "start at n = 0, without fftshift.": (
                lambda taps, N: np.fft.fftshift(np.fft.fft(taps, N))
            ),
        },
    ),
    "locate_echo": Exercise(
        inputs=_one_echo,
        answer=_locate,
        slips={
            "the wave goes out and back, so halve both.": lambda *args: 2 * _locate(*args),
            "the round trip doubles the Doppler shift too.": (
                lambda *args: _locate(*args) * [1, 2]
            ),
            "the round trip doubles the delay too.": lambda *args: _locate(*args) * [2, 1],
            "a target that approaches has a positive shift and a positive speed.": (
                lambda *args: _locate(*args) * [1, -1]
            ),
            "the upper half of the FFT holds the negative shifts.": _unwrapped,
            "the range is counted from the far end. Which FFT undoes a delay?": _from_far_end,
        },
        rtol=2e-3,  # admits 3e8 for the speed of light
    ),
}
