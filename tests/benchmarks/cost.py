"""What each design costs, against the number of antennas, of channels and of users."""

import tracemalloc
from functools import partial

from problems import SCENES, downlinks, paper, serve, settled
from report import header, require, row
from scenes import feedback
from timing import duration, timed, two_digits

import isacbook as ib

ANTENNAS = (8, 32, 128, 256)
STACK = 2048  # over the number of antennas
N_ALONE = 5  # channels, since a precoder's time depends much on its channel


def seconds(name, job, *args):
    """Return the time of a design, which must settle."""
    time, design = timed(partial(job, *args), 0.5)
    require(settled(design), f"{name}: not converged")
    return time


def training(name, scene, M):
    return seconds(name, ib.design_training, SCENES[scene](M))


def precoder(name, scene, M):
    sc, X, H_hat = feedback(SCENES[scene](M), STACK // M)
    return sum(seconds(name, ib.design_precoder, sc, X, H) for H in H_hat[:N_ALONE]) / N_ALONE


def precoders(name, scene, M):
    n = STACK // M
    return seconds(name, ib.design_precoder, *feedback(SCENES[scene](M), n)) / n


def joint(name, scene, M):
    return seconds(name, ib.design_joint, SCENES[scene](M))


def downlink(name, scene, M):
    return seconds(name, serve, downlinks(M, 4)[scene])


def stacked_downlink(name, scene, M):
    n = STACK // M
    return seconds(name, serve, downlinks(M, 4, n)[scene]) / n


def antennas():
    """Print the time of each design, for one channel, as the array grows."""
    header(["Design", "Scene"], [f"M = {M}" for M in ANTENNAS])
    for design, time, scenes in (
        ("Training, P1", training, ["paper", "street"]),
        ("Precoder, P2", precoder, SCENES),
        ("P2 in a stack", precoders, SCENES),
        ("Joint, P3", joint, ["paper", "street"]),
        ("Downlink", downlink, ["no prior", "per antenna"]),
        ("Downlink in a stack", stacked_downlink, ["no prior"]),
    ):
        for scene in scenes:
            times = [time(f"{design}, {scene}, M = {M}", scene, M) for M in ANTENNAS]
            row(design, scene, *map(duration, times))


def stacks():
    """Print the time for each channel, and P2's peak memory, as the stack grows."""
    header([], ["Channels", "P2", "Its peak memory", "Downlink"])
    for n in (1, 10, 100, 1000, 100_000):
        name, (sc, X, H_hat) = f"Stack of {n}", feedback(paper(8), n)
        time = seconds(name, ib.design_precoder, sc, X, H_hat)
        tracemalloc.start()  # it slows the job down, so this run is not timed
        ib.design_precoder(sc, X, H_hat)
        peak = tracemalloc.get_traced_memory()[1] + H_hat.nbytes
        tracemalloc.stop()
        many = "not run"
        if n <= 1000:
            many = duration(seconds(name, serve, downlinks(8, 4, n)["no prior"]) / n)
        row(n, duration(time / n), f"{two_digits(peak / 1e6)} MB", many)


def users():
    """Print the time of the downlink for 64 antennas, as the users grow in number."""
    header([], ["Users", *(name.capitalize() for name in downlinks(8, 4))])
    for K in (4, 16, 32):
        cells = []
        for name, problem in downlinks(64, K).items():
            time, design = timed(partial(serve, problem), 0.5)
            require(design.converged, f"{K} users, {name}: not certified")
            cells.append(f"{duration(time)}, {design.iterations} steps")
        row(K, *cells)
