"""Run the instructor's commands for real, and read the pages that they write."""

import re
import subprocess
import sys

import nbformat
from coursework.problem_sets import COURSEWORK, SETS, letters, passages, secrets


def run(script, *arguments):
    command = [sys.executable, COURSEWORK / script, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def hand_in(path, notebook):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def leaks(text):
    """Return what some pages of feedback quote of a hidden test, an answer or a traceback."""
    hidden = [secret for name in SETS for secret in secrets(name).values()]
    messages = re.findall(r'"([^"\n]{12,})"', "\n".join(hidden))
    assert "better pilots exist" in messages
    found = re.findall("hidden_tests|DESIRED|Mismatch|Traceback|Marking", text)
    found += [message for message in messages if message in text]
    text = letters(text)
    return found + [run for secret in hidden for run in passages(secret) if run in text]
