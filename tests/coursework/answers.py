"""What students might hand in: the model answers, with slips, or right in another way."""

import re

from coursework.problem_sets import CODING, WRITTEN, parts, read

# Each slip is a regular expression and its replacement, applied to one answer.
SLIPS = {
    "transpose": (r"hermitian\(", "np.transpose("),
    "no noise": (r"sc\.noise_var(_rad)?\b", "1.0"),
    "wrong noise": (r"sc\.noise_var(_rad)?\b", lambda m: "sc.noise_var" + "_rad" * (not m[1])),
}

# The answers with a constant in place of the work. Some pass the first visible assertion.
CONSTANTS = {
    "ps1-training": [
        "np.array([[2, 2]]), np.eye(2) / 2",
        "np.eye(2)",
        "np.ones(3)",
        "np.eye(2)",
    ],
    "ps2-beamforming": ["1 / 3", "np.eye(2), np.ones((2, 1)), 9", "np.array([[1], [-1]])", "0"],
    "ps3-joint": ["0.5", "np.inf", "np.eye(2), np.eye(2, 1)", "np.eye(2), np.eye(2, 1)"],
    "ps4-information": ["np.eye(2)", "np.log(8)", "np.eye(2)", "np.zeros((2, 2))"],
}

# The answers that are unique only up to a unitary factor, and what that factor may be.
ROTATIONS = {
    "ps1-training": {"C2": "keep_interference(answer, args[1])", "C4": "turn(answer)"},
    "ps2-beamforming": {"C4": "turn(answer)"},
    "ps3-joint": dict.fromkeys(["C3", "C4"], "turn(answer[0]), turn(answer[1])"),
    "ps4-information": dict.fromkeys(["C1", "C3", "C4"], "turn(answer)"),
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
    cell, constant = parts(notebook)[part], CONSTANTS[name][CODING.index(part)]
    cell.source = f"def {function_name(cell)}(*args, **keywords):\n    return {constant}"


def rotated(name):
    """Return the model answers, each multiplied by a unitary matrix where one is free."""
    notebook = model(name)
    for part, rotation in ROTATIONS[name].items():
        cell = parts(notebook)[part]
        function = function_name(cell)
        cell.source += f"""
{TURNS}
def {function}(*args, unturned={function}, **keywords):
    answer = unturned(*args, **keywords)
    return {rotation}
"""
    return notebook
