"""Say why tests failed: in full for the instructor, and with no secrets for the student."""

import re
from textwrap import shorten
from typing import NamedTuple

from nbformat import NotebookNode

from .installs import MISSING, SKIPPED
from .sets import is_own, question

TIMED_OUT = "CellTimeoutError"
QUOTATION = 20  # characters; a message that shares so many with a hidden test is withheld


class _Error(NamedTuple):
    cell: str
    kind: str
    message: str
    line: str  # the last in the traceback that the student wrote, if any

    def __str__(self) -> str:
        return f"{self.kind} in {self.cell}" + f" ({self.message})" * bool(self.message)


def error_of(cell: NotebookNode) -> NotebookNode | None:
    """Return a cell's error. A timeout comes after the interruption that it caused."""
    raised = [out for out in cell.get("outputs", []) if out.output_type == "error"]
    return max(raised, key=lambda out: out.ename == TIMED_OUT, default=None)


def diagnose(
    notebook: NotebookNode, failed: list[str], slips: dict[str, str], timeout: int
) -> tuple[list[str], dict[str, str]]:
    """Return the instructor's notes, and the student's hint for each failed test."""
    errors = _errors(notebook)
    outputs = [out for cell in notebook.cells for out in cell.get("outputs", [])]
    printed = "\n".join(out.get("text", "") + out.get("evalue", "") for out in outputs)
    missing = sorted(set(re.findall(rf"(?:{MISSING} |No module named ')([\w.]+)", printed)))
    listed = {
        "Install commands skipped": dict.fromkeys(re.findall(f"{SKIPPED} (.*)", printed)),
        "Not installed here": missing,
        f"Stopped after {timeout} s": [e.cell for e in errors if e.kind == TIMED_OUT],
    }
    notes = [f"{title}: {', '.join(items)}." for title, items in listed.items() if items]

    tests_by_cause: dict[str, list[str]] = {}
    hints = {}
    for test in failed:
        first = _first_error(test, errors, failed)
        cause = str(first) if first else "it wrote to stderr, which counts as a failure"
        tests_by_cause.setdefault(cause, []).append(test)
        hint = _hint(first, test, notebook, timeout) if first else f"Here {cause}."
        if first and missing and first.kind in ("NameError", "ModuleNotFoundError"):
            hint += _safe(f" The grader does not have {', '.join(missing)}.", notebook)
        hints[test] = f"{hint} {slips.get(test, '')}".strip()
    notes += [f"Failed {', '.join(tests)}: {cause}." for cause, tests in tests_by_cause.items()]
    return notes, hints


def _plain(text: str) -> str:
    return re.sub(r"\x1b\[[\d;]*m", "", text)


def _errors(notebook: NotebookNode) -> list[_Error]:
    own = [cell.source.splitlines() for cell in notebook.cells if is_own(cell)]
    lines = {(str(n), line.strip()) for cell in own for n, line in enumerate(cell, 1)}
    found, place = [], "an added cell at the top"
    for cell in notebook.cells:
        if question(cell) and (cell.cell_type == "code" or is_own(cell)):
            place = f"an added cell after {question(cell)}"
        if error := error_of(cell):
            arrows = re.findall(
                r"(?m)^-*> *(\d+) +(.*?) *$", _plain("\n".join(error.traceback))
            )
            line = next((text for n, text in reversed(arrows) if (n, text) in lines), "")
            message = re.sub(r"\(\w+\.py, line", "(line", _plain(error.evalue))
            message = shorten(message, 200, placeholder=" …")
            found.append(_Error(question(cell) or place, error.ename, message, line))
    return found


def _first_error(test: str, errors: list[_Error], tests: list[str]) -> _Error | None:
    """Return a test's error or, if that is a name never defined, what kept it from being."""
    own = next((error for error in errors if error.cell == test), None)
    if own is None or own.kind != "NameError":
        return own
    earlier = [error for error in errors[: errors.index(own)] if error.cell not in tests]
    answer = [error for error in earlier if error.cell == test.split("-")[0]]
    if answer and answer[0].kind != "NameError":
        return answer[0]
    # Another question's answer is not to blame, but a set-up cell or a helper may be.
    shared = [e for e in earlier if not any(t.startswith(f"{e.cell}-") for t in tests)]
    return (shared or answer or [own])[0]


def _safe(text: str, notebook: NotebookNode) -> str:
    """Return a text, unless it quotes what only a hidden test says."""
    texts = [("hidden" in question(c), " ".join(c.source.split())) for c in notebook.cells]
    hidden, public = (" ".join(t for kind, t in texts if kind == k) for k in (True, False))
    runs = (text[start : start + QUOTATION] for start in range(len(text) - QUOTATION + 1))
    return "" if any(run in hidden and run not in public for run in runs) else text


def _hint(error: _Error, test: str, notebook: NotebookNode, timeout: int) -> str:
    if error.kind == TIMED_OUT:
        return f"It was stopped after {timeout} seconds."
    if error.kind == "NotImplementedError" and not error.message:
        return "The function is not finished: it raises NotImplementedError."
    said = f"{error.kind}: {error.message}".removesuffix(": ")
    if error.cell.endswith("hidden"):  # whose numbers are secret too
        said = re.sub(r"\d*\.\d+", "…", said) if error.line else error.kind
    said = _safe(said, notebook) or "an error, whose message quotes a hidden test"
    said = said if said.endswith((".", "?", "…")) else f"{said}."
    if error.line:
        return f"Your line `{error.line}` raised {said}"
    if error.cell != test:
        return f"{error.cell[0].upper()}{error.cell[1:]} raised {said}"
    if error.kind == "AssertionError":
        return "The result is not what the question asks for."
    return f"The test raised {said} Check your function's name, arguments and result."
