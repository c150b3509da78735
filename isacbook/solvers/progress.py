"""A progress bar, which only a long run shows.

A job opens a report with `reporting`, and the solvers that it calls find it by themselves. Of
nested jobs, such as the designs of a sweep, only the outermost reports.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event, Thread
from time import monotonic
from typing import Any

QUIET_SECONDS = 3.0
SECONDS_BETWEEN_REPORTS = 0.5


class _Report:
    """The count of one job's work. Without a total, it counts the solver's steps."""

    def __init__(self, label: str, total: int | None, unit: str, enabled: bool) -> None:
        self.label, self.total, self.unit = label, total, unit
        self.done = self.steps = self.nested = 0
        self.start = monotonic()
        self.due = self.start + QUIET_SECONDS if enabled else float("inf")
        self.bar: Any = None

    def show_if_due(self) -> None:
        """Draw the bar, unless it is too early."""
        if (now := monotonic()) < self.due:
            return
        self.due = now + SECONDS_BETWEEN_REPORTS
        if self.bar is None:
            from tqdm import tqdm  # here, because most runs never need it

            count = "{l_bar}{bar}| {n}/{total}" if self.total else "{desc}: {n}"
            times = "{elapsed}, {remaining} left" if self.total else "{elapsed}"
            self.bar = tqdm(
                desc=self.label,
                total=self.total,
                bar_format=f"{count} {self.unit} [{times}]",
                # Jupyter would show stderr in a red box, as it does errors.
                file=sys.stdout if "ipykernel" in type(sys.stderr).__module__ else sys.stderr,
                delay=1e-9,
            )
            if not self.bar.disable:  # as TQDM_DISABLE=1 asks
                self.bar.start_t -= now - self.start
        self.bar.n = self.done if self.total else self.steps
        self.bar.refresh()


_current: ContextVar[_Report | None] = ContextVar("report", default=None)


@contextmanager
def reporting(
    label: str, total: int | None = None, unit: str = "steps", enabled: bool = True
) -> Iterator[None]:
    """Report on the work done inside the block, once it has proved to be long."""
    report = _current.get() or _Report(label, total, unit, enabled)
    token = _current.set(report)
    report.nested += 1
    try:
        yield
    finally:
        _current.reset(token)
        report.nested -= 1
        if report.bar is not None and not report.nested:
            report.bar.n = report.done if report.total else report.steps
            report.bar.close()


def tick() -> None:
    """Count one step of a solver."""
    if report := _current.get():
        report.steps += 1
        report.show_if_due()


def advance(amount: int) -> None:
    """Count finished items towards the total of the job."""
    if (report := _current.get()) and report.nested == 1:
        report.done += amount
        report.show_if_due()


@contextmanager
def waiting() -> Iterator[None]:
    """Keep the report going during one step that cannot tick: a call to an outside solver."""
    report, finished = _current.get(), Event()

    def watch() -> None:
        while report and not finished.wait(SECONDS_BETWEEN_REPORTS):
            report.show_if_due()

    watcher = Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
    tick()
