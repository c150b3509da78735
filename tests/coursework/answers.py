"""What students might hand in: the model answers, with slips, or right in another way."""

import re

from coursework import sets
from coursework.problem_sets import CODING, WRITTEN, parts, read

# Each slip is a regular expression and its replacement, applied to one answer.
SLIPS = {
    "transpose": (r"hermitian\(", "np.transpose("),
    "no noise": (r"sc\.noise_var(_rad)?\b", "1.0"),
    "wrong noise": (r"sc\.noise_var(_rad)?\b", lambda m: "sc.noise_var" + "_rad" * (not m[1])),
}

TURNS = """
def turn(A):
    n = A.shape[1]
    return A @ np.linalg.qr(random_matrix(np.random.default_rng(7), n, n)).Q

def keep_interference(X, J):
    V = np.linalg.eigh(J).eigenvectors
    return X @ (V * np.exp(1j * np.arange(1, len(J) + 1))) @ hermitian(V)
"""


def function_name(cell):
    return re.match(r"def (\w+)", cell.source)[1]


def model(name, handout=None):
    """Return the handout with the model answers typed into it."""
    notebook, source = handout or read("release", name), parts(read("source", name))
    for part in CODING + WRITTEN:
        parts(notebook)[part].source = source[part].source
    return notebook


def slip(notebook, part, kind):
    """Make a slip in one answer, and return whether it had a place for that slip."""
    cell = parts(notebook)[part]
    cell.source, count = re.subn(*SLIPS[kind], cell.source)
    return count > 0


def return_constant(notebook, name, part):
    cell, constant = parts(notebook)[part], sets.of(name).CONSTANTS[CODING.index(part)]
    cell.source = f"def {function_name(cell)}(*args, **keywords):\n    return {constant}"


def rotated(name):
    """Return the model answers, each multiplied by a unitary matrix where one is free."""
    notebook = model(name)
    for part, rotation in sets.of(name).ROTATIONS.items():
        cell = parts(notebook)[part]
        function = function_name(cell)
        cell.source += f"""
{TURNS}
def {function}(*args, unturned={function}, **keywords):
    answer = unturned(*args, **keywords)
    return {rotation}
"""
    return notebook
