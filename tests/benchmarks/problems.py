"""The problems that are timed."""

import warnings

import numpy as np
from cases import gaussian
from downlink_cases import highest_floor, lowered
from scenes import street

import isacbook as ib


def paper(M):
    return ib.paper_scenario(10, 10, R_G=np.eye(M))


def loud_street(M):
    """Return the street with pilots of 0 dB and data of 25 dB."""
    sc = street(M)
    return ib.paper_scenario(0, 25, R_H=sc.R_H, R_G=sc.R_G)


SCENES = {"paper": paper, "street": street, "loud street": loud_street}


def downlinks(M, K, *stack):
    """Return problems on Rayleigh channels, with floors at a quarter of zero-forcing's SINR."""
    H_hat = gaussian(np.random.default_rng(0), *stack, K, M)
    plain = dict(H_hat=H_hat, sinr=10 * (M - K) / K, p_data=40, l_data=2 * M, noise_var_rad=M)
    turns = np.exp(2j * np.pi * np.random.default_rng(1).random(K))
    errors = [0.01 * ib.exponential_correlation(M, 0.7 * turn) for turn in turns]
    targets = ib.point_target_correlation(M, [-40, 10, 35])
    return {
        "no prior": plain,
        "channel errors": plain | dict(R_delta=errors, R_G=ib.exponential_correlation(M, 0.6j)),
        "per antenna": plain | dict(R_G=targets, per_antenna=True),
    }


def near_the_limit(problem):
    """Return a problem with its floors 0.1 dB below the highest that can be met."""
    return lowered(problem | {"sinr": highest_floor(problem["H_hat"], problem["p_data"])}, 0.1)


def serve(problem):
    """Design a downlink. A stack may hold channels that cannot meet the floors."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "sinr cannot be met")
        return ib.design_downlink(**problem)


def settled(design):
    """Return whether each channel's design has converged, or its floors were refused."""
    return np.all(design.converged | np.isnan(design.objective))
