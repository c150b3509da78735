"""A false claim is a note for a reader, and fails the tests and the build."""

import os
import shutil
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from notebooks import ROOT

from isacbook.presentation import claim

TEXT = "the error is <b>small</b>"


def notebook(condition):
    new = nbformat.v4
    code = f"from isacbook.presentation import claim\nclaim({condition}, {TEXT!r})\nprint('on')"
    metadata = nbformat.read(ROOT / "book" / "index.ipynb", 4).metadata
    cells = [new.new_markdown_cell("# Page"), new.new_code_cell(code)]
    return new.new_notebook(cells=cells, metadata=metadata)


def test_a_reader_gets_one_line_and_the_cell_goes_on(monkeypatch):
    monkeypatch.delenv("ISACBOOK_STRICT")
    note, printed = NotebookClient(notebook("1 > 2")).execute().cells[1].outputs
    assert note.data["text/plain"].endswith(f"“{TEXT}”") and printed.text == "on\n"
    assert "&lt;b&gt;small" in note.data["text/html"]


def test_a_true_claim_shows_nothing(capsys):
    claim(np.arange(3) < 3, TEXT)
    assert capsys.readouterr().out == ""
    with pytest.raises(AssertionError, match=TEXT):
        claim(np.arange(3) < 2, TEXT)


@pytest.mark.parametrize("condition", ["words", 0.3, None, np.ones(0, bool)])
def test_what_is_no_condition_is_refused(condition):
    with pytest.raises(TypeError, match="condition"):
        claim(condition, TEXT)


@pytest.mark.parametrize("tool", ["nbval", "build"])
def test_a_false_claim_fails_without_make(tool, tmp_path):
    for name in ("conftest.py", "pyproject.toml", "_config.yml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/page\n")
    (tmp_path / "book").mkdir()
    nbformat.write(notebook("1 > 2"), tmp_path / "book" / "page.ipynb")
    command = {
        "nbval": ["-m", "pytest", "--nbval-lax", "--nbval-current-env", "page.ipynb"],
        "build": ["-c", "from jupyter_book.cli.main import main; main()", "build", ".."],
    }[tool]
    settings = {"ISACBOOK_STRICT": "0", "JUPYTER_PREFER_ENV_PATH": "1"}
    settings["PYTHONPATH"] = str(ROOT / "book")  # for the build's extension
    done = subprocess.run(
        [sys.executable, *command],
        cwd=tmp_path / "book",
        env=os.environ | settings,
        capture_output=True,
        text=True,
    )
    assert done.returncode != 0
    assert TEXT in done.stdout + done.stderr


def test_a_note_gives_the_values_found(monkeypatch, capsys):
    monkeypatch.delenv("ISACBOOK_STRICT")
    claim(
        False, "it is small", radar_MSE=0.123456, steps=12345, best="mm", all=np.arange(99) / 7
    )
    assert capsys.readouterr().out.endswith(
        "“it is small” Found: radar MSE = 0.123; steps = 12345; best = mm; "
        "all = [0, 0.143, 0.286, ..., 13.7, 13.9, 14].\n"
    )
