"""The Cramér-Rao bound on the angles of point targets (chapter 14)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import arrays, validate
from ..model.linalg import Array, adjoint, gram, hermitian_sqrt, inner
from .objective import Expansion, traces

# A change of the echo that is smaller than this, beside the largest, counts as none.
UNSEEN = 1e-6


class AngleBound:
    r"""The Cramér-Rao bound on the targets' angles, as a function of Q (chapter 14).

    The response is :math:`G = \sum_t \alpha_t\, b(\theta_t)\, a(\theta_t)^H`, and every angle
    and complex amplitude is unknown. ``bound(Q)`` returns the mean of the angles' bounds, in
    rad², and its slope S, so that the value changes by :math:`\operatorname{Tr}(S\,dQ)`. If Q
    leaves an unknown unseen, they are infinity and NaN. Pass `bound` to
    :func:`design_downlink` as its `objective`.

    Parameters
    ----------
    angles_deg : float or array_like of floats
        The targets' angles from broadside, or with `positions` their azimuths.
    amplitudes : complex or array_like of complex
        The :math:`\alpha_t`, with their phases at antenna 0, or at the origin of `positions`.
    n_rad : int
        Receive antennas. Without `positions`, a and b are both :func:`steering_vectors`.
    l_data, noise_var_rad : int, float
        The data slots, and the radar's noise variance.
    positions : array_like, shape (M, 3), optional
        The transmit antennas, in wavelengths. Then a is :func:`array_steering`.
    positions_rad : array_like, shape (n_rad, 3), optional
        The receive antennas, by default at `positions`. By reciprocity, b is the conjugate of
        their :func:`array_steering`. So the default line sends from :math:`(0, -m/2, 0)` and
        receives at :math:`(0, m/2, 0)`. Moving either array turns the targets' phases.
    elevation_deg : float or array_like of floats, optional
        If given, the elevations are unknown too, and count in the mean. Otherwise they are
        known to be 0.

    Raises
    ------
    ValueError
        If no signal could measure the angles. For too many targets, that shows once M is known.

    Examples
    --------
    >>> bound = ib.AngleBound([-20, 30], n_rad=8)
    >>> value, slope = bound(np.eye(8) / 8)
    >>> f"{np.rad2deg(value**0.5):.3f} degrees", slope.shape
    ('0.276 degrees', (8, 8))
    """

    def __init__(
        self,
        angles_deg: ArrayLike,
        amplitudes: ArrayLike = 1,
        *,
        n_rad: int,
        l_data: int = 32,
        noise_var_rad: float = 1.0,
        positions: ArrayLike | None = None,
        positions_rad: ArrayLike | None = None,
        elevation_deg: ArrayLike | None = None,
    ) -> None:
        self._n_angles = 1 if elevation_deg is None else 2  # of each target
        elevation_deg = 0 if elevation_deg is None else elevation_deg
        self._directions = np.array(arrays.directions(angles_deg, elevation_deg, "angles_deg"))
        n = validate.count("The number of targets in angles_deg", len(self._directions.T), 64)
        alpha = validate.array("amplitudes", amplitudes).ravel()
        if alpha.size not in (1, n):
            raise ValueError(
                f"amplitudes must be one number, or one for each of the {n} targets, not "
                f"{alpha.size}."
            )
        self._amplitudes = np.full(n, alpha)
        self._l_data = validate.count("l_data", l_data, validate.MAX_DATA)
        self._rate = self._l_data / validate.power("noise_var_rad", noise_var_rad)
        snrs = np.abs(alpha) * self._rate**0.5
        if snrs.min() < 1e-50 or snrs.max() > 1e50:
            raise ValueError(
                "amplitudes must not be zero, nor 1,000 dB from the noise. They are linear."
            )
        n_rad = validate.count("n_rad", n_rad, validate.MAX_ANTENNAS)
        if positions is None and (positions_rad is not None or self._n_angles == 2):
            raise ValueError(
                "positions_rad and elevation_deg need the transmitter's positions."
            )
        self._tx = None if positions is None else arrays.places(positions).copy()
        self._rx = -_line(n_rad) if self._tx is None else self._tx
        if positions_rad is not None:
            self._rx = arrays.places(positions_rad, "positions_rad").copy()
        if len(self._rx) != n_rad:
            name = "positions" if positions_rad is None else "positions_rad"
            raise ValueError(
                f"n_rad is {n_rad}, but {name} has {len(self._rx)} antennas. Give the receive "
                "antennas as positions_rad."
            )
        self._changes(_line(2) if self._tx is None else self._tx)
        self._losses: dict[int, Fisher] = {}

    def __call__(self, Q: ArrayLike) -> tuple[float, Array]:
        Q = validate.covariance(Q)
        loss, W = self._loss(len(Q), "Q"), hermitian_sqrt(Q)[None]
        if loss.clarity(W) < UNSEEN / 10:
            return np.inf, np.full(Q.shape, np.nan, complex)
        value, S = loss.tangent(W)
        return float(value[0]), S[0]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_losses": {}}

    def _changes(self, tx: Array) -> tuple[Array, Array]:
        """Return F and C such that C_i Fᴴ is the derivative of G in unknown i, angles first."""
        a, b = (
            arrays.steering_with_slopes(P, *self._directions)[: 1 + self._n_angles]
            for P in (tx, -self._rx)
        )
        n, (azimuth, elevation) = len(self._amplitudes), self._directions
        # What turns the phase at every antenna alike is a change of the amplitude.
        turns = [np.ptp((x[1:] / x[0]).imag, axis=1) for x in (a, b)]
        for kind, t in np.argwhere(sum(turns) < UNSEEN):
            where = f"{azimuth[t]:g}°" + f" and the elevation {elevation[t]:g}°" * (len(a) == 3)
            raise ValueError(
                f"angles_deg has a target at {where}, where the echo does not change with its "
                f"{('angle', 'elevation')[kind]}, as at ±90° to a line or a panel. Its bound "
                "is infinite."
            )
        phases = np.vstack([x[0] / x[0, 0] for x in (a, b)]).T
        apart = np.abs(phases[:, None] - phases).max(axis=-1)
        for s, t in np.argwhere(np.triu(apart < UNSEEN, 1)):
            raise ValueError(
                f"angles_deg has two targets, at {azimuth[s]:g}° and {azimuth[t]:g}°, that the "
                "antennas see at one angle. No signal tells them apart, so list one of them."
            )
        # From here on, a and b are coordinates in orthonormal bases of their spans.
        (F, on_a), (_, on_b) = (np.linalg.qr(np.hstack(list(x))) for x in (a, b))
        a, b = (x.T.reshape(-1, n, len(x)) for x in (on_a.conj(), on_b))
        echo = b[0, :, :, None] * a[0, :, None]
        turned = b[1:, :, :, None] * a[0, :, None] + b[0, :, :, None] * a[1:, :, None]
        C = np.concatenate([*(self._amplitudes[:, None, None] * turned), echo, 1j * echo])
        return F, (2 * self._rate) ** 0.5 * C

    def _loss(self, M: int, source: str) -> "Fisher":
        """Return the bound for M antennas, which is the size of the argument `source`."""
        if self._tx is not None and len(self._tx) != M:
            raise ValueError(f"{source} has {M} antennas, but positions has {len(self._tx)}.")
        if M not in self._losses:
            F, C = self._changes(_line(M) if self._tx is None else self._tx)
            loss = Fisher(F, C, self._n_angles * len(self._amplitudes))
            if loss.clarity(F[None]) < UNSEEN:
                hint = " If the antennas lie on a line, leave out elevation_deg."
                raise ValueError(
                    f"angles_deg cannot be identified with {M} transmit and {len(self._rx)} "
                    "receive antennas: its targets are too many, or too close together."
                    + hint
                    * (self._n_angles == 2)
                )
            self._losses[M] = loss
        return self._losses[M]


def _line(M: int) -> Array:
    """Return the positions behind `steering_vectors`."""
    return np.outer(np.arange(M), [0, -0.5, 0])


class Fisher:
    """An `Objective`: the mean of the first n diagonal entries of J⁻¹.

    J_ik = Re Tr(C_i Fᴴ Q F C_kᴴ). It is never formed, for that would square its condition.
    """

    falls, unit = True, 1.0

    def __init__(self, F: Array, C: Array, n: int) -> None:
        sizes = np.linalg.norm(C, axis=(1, 2))
        self.F, self.C, self.n_rows = F, C / sizes[:, None, None], n * len(C)
        self.wanted = np.eye(len(C), n) / (n**0.5 * sizes[:n])

    def root(self, W: Array) -> Array:
        """Return the triangular L with J = L Lᵀ."""
        heard = adjoint(np.linalg.qr(adjoint(W) @ self.F).R)
        changes = (self.C @ heard[:, None]).reshape(len(W), len(self.C), -1).view(float)
        return np.linalg.qr(changes.mT).R.mT

    def clarity(self, W: Array) -> float:
        """Return the least that the echo changes for a unit step of the unknowns, over ‖W‖."""
        values = np.linalg.svd(self.root(W)[0], compute_uv=False)
        return values[-1] / (np.linalg.norm(W) + 1e-300) * (len(values) == len(self.C))

    def whitened(self, W: Array) -> tuple[Array, Array, Array]:
        """Return `wanted` and C in unknowns for which J = I, and the V_t of the slope."""
        inverse = np.linalg.inv(self.root(W))
        wanted, C = inverse @ self.wanted, np.tensordot(inverse, self.C, 1)
        return wanted, C, np.einsum("nit,nijk->ntjk", wanted, C)

    def tangent(self, W: Array) -> tuple[Array, Array]:
        wanted, _, V = self.whitened(W)
        return inner(wanted, wanted), -gram(
            self.F @ adjoint(V.reshape(len(V), -1, V.shape[-1]))
        )

    def expansion(self, R: Array, values: Array) -> Expansion:
        _, C, V = self.whitened(R * values[:, None] ** 0.5)
        seen = (adjoint(self.F) @ R)[:, None]
        C, V = C @ seen, V @ seen
        half = (adjoint(C)[:, None] @ V[:, :, None]).reshape(len(R), -1, *R.shape[1:])
        slope = -(adjoint(V) @ V).sum(axis=1)
        return Expansion.of(slope, rows=(half + adjoint(half)) / 2**0.5)

    def program(self, through: Callable[[Array], Any], weight: float) -> Any:
        import cvxpy as cp

        M = len(self.F)
        wanted, G, _ = self.whitened(np.eye(M)[None] / M**0.5)
        G = G[0] @ adjoint(self.F)
        J = traces(adjoint(G)[:, None] @ G, through).reshape((len(G), len(G)), "C")
        return cp.matrix_frac(weight**0.5 * wanted[0], J)
