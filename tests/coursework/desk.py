"""Grading with a stand-in for nbgrader, which is too slow for tests of the bookkeeping."""

import csv
import io
import re
import zipfile
from functools import cache

import nbformat
from coursework.answers import model
from coursework.problem_sets import SETS, parts
from grader import environment, kernel
from grader.grading import grade_folder
from grader.runs import Runner
from grader.sets import points

PS1, PS2, PS3, PS4 = SETS[:4]


@cache
def work(name=PS1, fails="", needs=0, says=""):
    """Return a notebook that fails some tests, or needs some seconds for C1."""
    notebook = model(name)
    parts(notebook)["C1"].source += f"\n# fails: {fails}\n# needs: {needs}\n# {says}"
    return nbformat.writes(notebook).encode()


def zipped(files, time=(2026, 10, 1, 12, 0, 0), method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name, time), content, method)
    return packed.getvalue()


def read_rows(path):
    """Return the rows of a file of grades by student and set, without the grader's help."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    by_key = {(row["student"], row["set"]): row for row in rows}
    assert len(by_key) == len(rows)
    return by_key


def write_rows(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(c for row in rows for c in row)))
        writer.writeheader()
        writer.writerows(rows)


class Desk:
    def __init__(self, root, monkeypatch):
        self.root, self.grades, self.files = root, root / "grades.csv", root / "grades-files"
        self.runs, self.packages, self.during_run = 0, {"numpy-2": ""}, lambda: None
        monkeypatch.setattr(kernel, "autograde", self.autograde)
        monkeypatch.setattr(Runner, "check", lambda self, name: None)
        monkeypatch.setattr(environment, "snapshot", lambda: dict(self.packages))

    def autograde(self, notebook, timeout):
        self.runs += 1
        self.during_run()
        told = re.search(
            r"# fails: (.*)\n# needs: (\d+)", "".join(c.source for c in notebook.cells)
        )
        errors = dict.fromkeys(told[1].split() if told else [], "AssertionError")
        if told and int(told[2]) > timeout:
            errors["C1-hidden"] = "CellTimeoutError"
        for test, kind in errors.items():
            error = nbformat.v4.new_output("error", ename=kind, evalue="", traceback=[])
            parts(notebook)[test].outputs = [error]
        return {t: full * (t not in errors) for t, full in points(PS1).tests.items()}, {}

    def put(self, files, folder="in"):
        for name, content in files.items():
            path = self.root / folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)

    def grade(self, folder="in", timeout=30):
        """Return the rows. `runs` then says how many notebooks were run."""
        self.runs = 0
        grade_folder(self.root / folder, self.grades, timeout)
        return read_rows(self.grades)

    def marks(self, folder="in"):
        """Grade, and return each row's code mark, or its status if it has none."""
        return {key: row["code"] or row["status"] for key, row in self.grade(folder).items()}

    def type(self, who, name=PS1, /, **cells):
        rows = read_rows(self.grades)
        rows[who, name].update(cells)
        write_rows(self.grades, rows.values())
