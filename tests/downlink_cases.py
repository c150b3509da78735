"""Downlink problems, and checks of a design that share no code with the package."""

import re
import warnings

import numpy as np
from cases import gaussian

import isacbook as ib


def chirps(M, K):
    """Return the channels of the reference optima."""
    k, m = np.ogrid[:K, :M]
    return np.exp(1j * (k + 1) * (m + 1) ** 2 / 3) / (1 + k / 2)


def reference(M, K, sinr_db, **options):
    return dict(H_hat=chirps(M, K), sinr=10 ** (sinr_db / 10), p_data=30, l_data=2, **options)


ROBUST = dict(R_delta=0.01 * np.eye(8), R_G=ib.exponential_correlation(8, 0.6 * np.exp(-1j)))

# name: (arguments, the optimum found by a separate implementation, its relative accuracy)
REFERENCES = {
    "one user": (reference(8, 1, 22), 0.3037289, 3e-6),
    "four users": (reference(8, 4, 8), 0.1349677, 3e-6),
    "16 antennas": (reference(16, 6, 7), 0.3236976, 3e-6),
    "robust": (reference(8, 4, 6, **ROBUST), 0.1054913, 3e-6),
    "MI": (reference(8, 4, 6, **ROBUST, criterion="mi"), 1.858881, 3e-6),
    "per antenna": (reference(8, 4, 6, **ROBUST, per_antenna=True), 0.105563, 1e-4),
}


def random_problem(rng, most_antennas=16, most_users=8, wild=True):
    """Return the arguments of a problem that may be infeasible.

    A wild one has gains up to 40 dB apart, SNRs from -10 to 70 dB, and any unit of power.
    """
    M, K = rng.integers(1, most_antennas + 1), rng.integers(1, most_users + 1)

    def correlation():
        rank, turn = rng.integers(1, M + 1), np.exp(2j * np.pi * rng.random())
        F = gaussian(rng, M, rank) * 10 ** rng.uniform(-wild, 0, rank)
        R = [
            np.eye(M),
            ib.exponential_correlation(M, rng.uniform(0, 0.98) * turn),
            ib.point_target_correlation(M, rng.uniform(-60, 60, rng.integers(1, 4))),
            F @ F.conj().T,
        ][rng.integers(4)]
        return R * M / np.trace(R).real

    P, noise = 10 ** rng.uniform([-3, -14], [3, 1]) if wild else (10.0, 1.0)
    snr_db = rng.uniform(-10 if wild else 5, 30) + wild * rng.choice([0, 40]) * rng.random(K)
    noise_var = noise * 10 ** rng.uniform(-0.5, 0.5, K)
    gains = 10 ** (snr_db / 10) * noise_var / P / M
    values, U = np.linalg.eigh(ib.exponential_correlation(M, rng.choice([0, 0.5j, 0.95])))
    H = gaussian(rng, K, M) @ (U * values**0.5).conj().T
    if rng.random() < 0.2:  # line of sight, where two users may be hard to tell apart
        H = ib.steering_vectors(M, rng.uniform(-60, 60, K)).conj().T
    share = 10 ** rng.uniform(-4, -0.5)
    errors = [share * gains.min() * correlation(), [share * g * correlation() for g in gains]]
    floors_db = rng.uniform(-15, 15 if wild else 8) + rng.uniform(-5, 5, K) * rng.integers(2)
    return dict(
        H_hat=H * gains[:, None] ** 0.5,
        sinr=10 ** (floors_db / 10),
        p_data=P,
        noise_var=noise_var,
        R_delta=[None, None, *errors][rng.integers(4)],
        R_G=correlation() if rng.random() < 0.7 else None,
        l_data=32,
        noise_var_rad=32 * P / 10 ** (rng.uniform(-2, 6) if wild else rng.uniform(0, 3)),
        criterion=["mse", "mse", "mi"][rng.integers(3)],
        per_antenna=bool(rng.random() < 0.4),
    )


def highest_floor(H, p_data):
    """Return the most that all users can have, by balancing the powers of the dual uplink."""
    K, M = H.shape
    powers = np.full(K, p_data / K)
    for _ in range(5000):
        heard = np.eye(M) + H.conj().T @ (powers[:, None] * H)
        shares = powers * np.vecdot(H.conj(), np.linalg.solve(heard, H.conj().T).T).real
        sinr = shares / (1 - shares)
        if np.ptp(sinr) < 1e-12 * sinr.min():
            return sinr.min()
        powers /= sinr**0.5
        powers *= p_data / powers.sum()
    raise AssertionError("The powers did not settle.")


class Referee:
    """One problem, written out from its definition in the caller's units."""

    def __init__(self, H_hat, sinr, p_data, noise_var=1.0, R_delta=None, R_G=None, **rest):
        self.H, self.P, self.R_G = np.asarray(H_hat), p_data, R_G
        K, M = self.H.shape
        self.floors, self.noise = np.full(K, sinr, float), np.full(K, noise_var, float)
        self.errors = np.broadcast_to(0 if R_delta is None else R_delta, (K, M, M))
        self.rho = rest.get("l_data", 32) / rest.get("noise_var_rad", self.noise[0])
        self.mse, self.per_antenna = rest.get("criterion") != "mi", rest.get("per_antenna")
        self.definition = getattr(rest.get("objective"), "definition", None)
        self.exact = rest.get("full_power") or isinstance(rest.get("objective"), ib.Beampattern)

    def sinr(self, W):
        result = []
        for k, (h, R) in enumerate(zip(self.H, self.errors, strict=True)):
            powers, leak = np.abs(h @ W) ** 2, np.trace(W.conj().T @ R @ W).real
            result.append(powers[k] / (np.delete(powers, k).sum() + leak + self.noise[k]))
        return np.array(result)

    def violation(self, W):
        """Return the largest relative miss of a floor or a budget."""
        powers = (np.abs(W) ** 2).sum(axis=1)
        over = (len(W) * powers if self.per_antenna else powers.sum()) / self.P - 1
        return max(
            np.max(abs(over) if self.exact else over), 1 - (self.sinr(W) / self.floors).min()
        )

    def loss(self, W):
        """Return the MSE or minus the MI, and its slope in Q."""
        M, Q = len(W), W @ W.conj().T
        if self.definition:
            return self.definition(W)
        if self.R_G is None:
            A, E = self.rho * Q, np.linalg.inv(self.rho * Q)
        else:
            A = np.eye(M) + self.rho * self.R_G @ Q
            E = np.linalg.solve(A, self.R_G)
        E = (E + E.conj().T) / 2
        if self.mse:
            return np.trace(E).real / M, -self.rho * E @ E / M
        return -np.linalg.slogdet(A)[1] / M, -self.rho * E / M

    def bound(self, S, prices, power_prices):
        """Return a lower bound on Tr(S Q) over all designs, by weak duality."""
        assert prices.min() >= 0 and (self.exact or power_prices.min() >= 0)
        nu = (power_prices - power_prices.min()) * bool(self.per_antenna)
        A = [np.outer(h.conj(), h) for h in self.H]
        T = S + np.diag(nu) + np.tensordot(prices, A + self.errors, 1)
        own = prices * (1 + 1 / self.floors)
        lowest = min(np.linalg.eigvalsh(T - c * A_k)[0] for c, A_k in zip(own, A, strict=True))
        return prices @ self.noise + self.P * (
            (lowest if self.exact else min(0, lowest)) - nu.mean()
        )

    def gap(self, design):
        """Return the gap that a design's prices prove, relative to its objective."""
        W, (loss, S) = design.W, self.loss(design.W)
        gap = np.trace(W.conj().T @ S @ W).real - self.bound(
            S, design.prices, design.power_prices
        )
        if self.definition:  # It may reach zero, so compare it with that of unaimed beams too.
            unaimed = gaussian(np.random.default_rng(0), len(W), 2 * len(W))
            unaimed *= self.P**0.5 / np.linalg.norm(unaimed)
            loss = max(loss, 1e-300, *(0.01 * self.loss(x * unaimed)[0] for x in (0.5, 1)))
        return gap / max(abs(loss), self.R_G is None and not self.mse)


def certify(problem, design):
    """Assert that a design is feasible, optimal and truly reported. Return its gap and miss."""
    referee = Referee(**problem)
    gap, miss, loss = (
        referee.gap(design),
        referee.violation(design.W),
        referee.loss(design.W)[0],
    )
    assert design.feasible and design.converged, design
    assert miss <= 1e-6 and gap < 1e-5, (miss, gap)
    np.testing.assert_allclose(design.sinr, referee.sinr(design.W), rtol=1e-7)
    np.testing.assert_allclose(
        design.objective, loss if referee.mse else -loss, rtol=1e-6, atol=1e-3 * design.gap
    )
    return gap, miss


def refute(problem):
    """Assert that the prices of a flagged channel prove its floors to be out of reach."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "sinr cannot be met")
        flagged = ib.design_downlink(**problem | {"H_hat": [problem["H_hat"]]})
    assert not flagged.feasible[0] and np.isnan(flagged.W).all()
    assert Referee(**problem).bound(0, flagged.prices[0], flagged.power_prices[0]) > 0


def lowered(problem, db):
    return problem | {"sinr": problem["sinr"] * 10 ** (-db / 10)}


def advice(error):
    """Return by how many dB a refusal says that the floors must fall."""
    return float(re.search(r"^sinr cannot be met.* fall by about ([\d.]+) dB", str(error))[1])


def settle(problem):
    """Check a problem's outcome. Return whether it was refused, and the design's gap and miss.

    A refusal must come with a proof. Its advice must lead to a certified design, which is then
    close to the limit, and a little less than it advises must be refuted too.
    """
    try:
        return False, *certify(problem, ib.design_downlink(**problem))
    except ValueError as error:
        db = advice(error)
    refute(problem)
    refute(lowered(problem, max(0, 0.99 * db - 0.03)))
    problem = lowered(problem, db)
    return True, *certify(problem, ib.design_downlink(**problem))


def textbook_sdp(H_hat, sinr, p_data, l_data):
    """Return the least MSE without a prior, by the relaxation as papers write it."""
    import cvxpy as cp

    K, M = H_hat.shape
    Q, T, *parts = (cp.Variable((M, M), hermitian=True) for _ in range(K + 2))
    constraints = [cp.bmat([[T, np.eye(M)], [np.eye(M), Q]]) >> 0, Q - sum(parts) >> 0]
    constraints.append(cp.real(cp.trace(Q)) <= p_data)
    for h, Q_k in zip(H_hat, parts, strict=True):
        constraints += [Q_k >> 0, cp.real(h @ ((1 + 1 / sinr) * Q_k - Q) @ h.conj()) >= 1]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # "inaccurate" is for the caller to judge
        cp.Problem(cp.Minimize(cp.real(cp.trace(T))), constraints).solve(solver=cp.CLARABEL)
    return np.trace(np.linalg.inv(l_data * Q.value)).real / M
