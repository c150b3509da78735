"""Long runs report their progress, and short ones stay silent."""

import itertools
import os
import re
import subprocess
import sys
from threading import Event

import nbformat
import numpy as np
import pytest
from cases import CASES, JOBS, design, fixed_channel, fixed_pilots
from nbclient import execute

import isacbook as ib
from isacbook.design.methods import METHODS
from isacbook.solvers import progress

SC = CASES["A"][0]
ITERATIVE = [(job, m) for job in JOBS for m in METHODS[job] if m != "structured"]


@pytest.fixture
def slow(monkeypatch):
    """Make four seconds pass between any two looks at the clock."""
    monkeypatch.setattr(progress, "monotonic", itertools.count(0, 4).__next__)


@pytest.mark.parametrize(("job", "method"), ITERATIVE)
def test_a_long_design_counts_its_steps(job, method, slow, capsys):
    design(job, SC, method=method, tol=1e-3)
    out, err = capsys.readouterr()
    assert not out and err.endswith("\n")
    assert f'{job.capitalize()} design, method "{method}"' in err and " 1 steps" in err


def test_a_short_design_is_silent(monkeypatch, capsys):
    monkeypatch.setattr(progress, "monotonic", lambda: 0)
    ib.design_joint(SC)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("method", METHODS["precoder"])
def test_a_stack_counts_its_channels(method, slow, capsys):
    H_hat = np.tile(fixed_channel(SC), (3, 1, 1))
    ib.design_precoder(SC, fixed_pilots(SC), H_hat, method=method, tol=1e-3)
    err = capsys.readouterr().err
    assert re.search(r"\| 3/3 channels \[[\d:]+, 00:00 left\]\s*$", err)
    assert method == "auto" or "1/3" in err


@pytest.mark.parametrize("enabled", [True, False])
def test_a_sweep_speaks_for_its_designs(enabled, slow, capsys):
    ib.sweep([SC] * 2, n_draws=3, progress=enabled)
    err = capsys.readouterr().err
    assert ("3/6" in err and "6/6" in err.split("\r")[-1]) if enabled else not err
    assert "design" not in err


def test_one_long_call_is_reported_before_it_returns(slow, monkeypatch):
    shown = Event()
    monkeypatch.setattr(progress._Report, "show_if_due", lambda *_: shown.set())
    with progress.reporting("A job"), progress.waiting():
        assert shown.wait(60)


def test_an_error_ends_the_report(slow, capsys):
    with pytest.raises(KeyboardInterrupt), progress.reporting("First"):
        progress.tick()
        raise KeyboardInterrupt
    assert capsys.readouterr().err.endswith("\n")
    with progress.reporting("Second"):
        progress.tick()
    assert "Second" in capsys.readouterr().err


IMPATIENT = (
    "import isacbook as ib; ib.solvers.progress.QUIET_SECONDS = 0;"
    "design = ib.design_joint(ib.paper_scenario())"
)


@pytest.mark.parametrize("setting", [{}, {"TQDM_DISABLE": "1"}])
def test_the_environment_can_silence_it(setting):
    env = os.environ | setting
    done = subprocess.run(
        [sys.executable, "-c", IMPATIENT], capture_output=True, env=env, check=True
    )
    assert bool(done.stderr) != bool(setting) and not done.stdout


def test_jupyter_gets_it_as_ordinary_output():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(IMPATIENT)])
    (output,) = execute(notebook, coalesce_streams=True).cells[0].outputs
    assert output.name == "stdout" and " steps [" in output.text
