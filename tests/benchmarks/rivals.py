"""`auto` beside what a reader would use instead. It must end no worse than any of them."""

import warnings
from functools import partial

import manifold
import numpy as np
from cases import shortfall
from downlink_cases import textbook_sdp
from problems import downlinks, loud_street, near_the_limit, paper
from report import header, require, row
from scenes import feedback, street
from timing import duration, timed, two_digits, with_clarabel_share

import isacbook as ib

TOL = 1e-10  # for both sides, in P1 to P3; Algorithm 1's default
SAME = 1e-6
CERTIFIED = 1e-5  # the downlink's gap


def quietly(job, *args, **options):
    """Run a rival, which need not converge."""
    with warnings.catch_warnings(action="ignore", category=ib.ConvergenceWarning):
        return job(*args, **options).objective


def settings():
    """Yield each setting of P2: name, arguments, and how many channels are solved alone."""
    yield "Paper", (*feedback(paper(8), 1000), 0.5, "mse"), 50
    given = feedback(ib.paper_scenario(20, 20), 1000, criterion="mi")
    yield "20 dB, MI", (*given, 0.5, "mi"), 20
    yield "Fig. 5", (*feedback(ib.paper_scenario(1, 10), 1000, weight=1), 0.8, "mse"), 50
    yield "Street, 8", (*feedback(street(8), 1000), 0.5, "mse"), 20
    yield "Street, 32", (*feedback(street(32), 100), 0.5, "mse"), 5
    yield "Loud street, 32", (*feedback(loud_street(32), 100), 0.5, "mse"), 5


def precoders():
    """Print the time of P2 for each channel, by each method."""
    header(["Scene"], ["Alone", "Stacked", "Algorithm 1", "SQUAREM", "pymanopt", "Lead"])
    for name, (sc, X, H, weight, criterion), n in settings():
        design = partial(ib.design_precoder, sc, X, weight=weight, criterion=criterion, tol=TOL)
        alone, singles = timed(lambda: list(map(design, H[:n])))  # noqa: B023
        stacked, ours = timed(partial(design, H))
        converged = [*ours.converged, *(single.converged for single in singles)]
        require(converged, f"{name}: not converged")
        rivals = {m: partial(quietly, design, H[:n], method=m) for m in ("mm", "squarem")}
        if criterion == "mse":
            rivals["pymanopt"] = partial(manifold.solve, sc, X, H[:n], weight, TOL)
        alone, stacked, times, cells = alone / n, stacked / len(H), [], []
        both = np.array([ours.objective[:n], [single.objective for single in singles]])
        for rival, job in rivals.items():
            time, theirs = timed(job)
            worse = shortfall(both, theirs, criterion)
            require(worse <= SAME, f"{name}: worse than {rival} by {worse.max():.0e}")
            times.append(time / n)
            cells.append(duration(time / n) + " †" * bool(worse.min() < -SAME))
        cells += ["not run"] * (3 - len(cells))
        lead = ", ".join(f"{two_digits(min(times) / time)}×" for time in (alone, stacked))
        row(name, duration(alone), duration(stacked), *cells, lead)


def contests():
    """Yield each problem's name, its design, a rival's name and job, and the margin."""
    for name, function, sc, rival, method in (
        ("P1, paper", ib.design_training, paper(8), "SDP", "sdp"),
        ("P3, paper", ib.design_joint, paper(8), "Algorithm 2", "ao"),
        ("P3, paper", ib.design_joint, paper(8), "Algorithm 3", "gp"),
    ):
        design = partial(function, sc, tol=TOL)
        yield name, design, rival, partial(quietly, design, method=method), SAME
    for M, K in ((4, 2), (8, 4), (16, 6)):
        problems = downlinks(M, K)
        plain = problems["no prior"]
        if M == 4:
            problems = {"per antenna": problems["per antenna"]}
        if M == 8:
            problems["floors near their limit"] = near_the_limit(plain)
            rate = plain["l_data"] / plain["noise_var_rad"]
            job = partial(textbook_sdp, plain["H_hat"], plain["sinr"], plain["p_data"], rate)
            design = partial(ib.design_downlink, **plain)
            yield f"{M} × {K}, no prior", design, "textbook SDP", job, CERTIFIED
        for name, problem in problems.items():
            design = partial(ib.design_downlink, **problem)
            # One iteration is Clarabel alone, without the solver that a loose gap calls in.
            job = partial(quietly, design, method="sdp", max_iter=1)
            yield f"{M} × {K}, {name}", design, "SDP", job, CERTIFIED


def conic():
    """Print P1, P3 and the downlink beside the methods that call cvxpy."""
    header(["Problem", "Rival"], ["Auto", "The rival", "In Clarabel", "Lead"])
    for name, design, rival, job, margin in contests():
        fast, ours = timed(design)
        slow, (theirs, share) = timed(partial(with_clarabel_share, job), 2)
        worse = shortfall(ours.objective, theirs, "mse")
        require(ours.converged, f"{name}: not converged")
        require(worse <= margin, f"{name}: worse than {rival} by {worse:.0e}")
        times = duration(fast), duration(slow) + " †" * bool(worse < -margin)
        row(name, rival, *times, f"{share:.0%}", f"{two_digits(slow / fast)}×")
