"""The build, on pages unlike the book's own."""

import os
import shutil
import subprocess
import zipfile

import nbformat
import pytest
from hosting import CACHES, build, write_sample
from nbformat.v4 import new_code_cell, new_markdown_cell
from notebooks import ROOT, cells

from publishing.outputs import frames_to_print
from publishing.portable import first_cell
from publishing.site import breakable

# A name that is reserved for examples. It is only compared, and never fetched.
ADDRESS = "https://example.org/course"

PROSE = r"""# Sample

1. A step costs \$5, and the $k$th has $[a](b)$ in it:

   $$
   z = [y](x)
   $$ (Step_Two)

Use {eq}`Step_Two` or [the line](other.md#equation-line), see [$a[0]$ there](other.md#other),
and type `` {eq}`line` `` or visit [a page](https://example.org/a.ipynb).

```text
$$ (line) [kept](other.md)
```

Term
: Its meaning.

```{admonition} Why a < b
:class: dropdown

By {eq}`line`.
```

::::{exercise}
:label: first

:::{note}
Mind {eq}`line`.
:::
::::

```{solution} first
:class: dropdown

It is $2$.
```"""


def write_cells(folder, *new):
    path = folder / "book" / "sample.ipynb"
    notebook = nbformat.read(path, 4)
    notebook.cells = list(new)
    nbformat.write(notebook, path)
    return folder


def test_portable_notebook_of_an_awkward_page(tmp_path):
    solution = new_code_cell(
        'print("```", flush=True)\nprint(1 + 1)', metadata={"tags": ["solution"]}
    )
    write_sample(tmp_path, baseurl=f"{ADDRESS}/")
    site = build(write_cells(tmp_path, new_markdown_cell(PROSE), solution, new_code_cell("1")))
    first, prose, folded, last = (c.source for c in cells(site / "_sources/book/sample.ipynb"))
    assert ADDRESS in first and last == "1"
    for wanted in [
        r"costs \$5, and the $k$&#8288;th has $[a](b)$ in it",
        "   z = [y](x) \\tag{1}\n   $$\n",
        f"Use (1) or [(2)]({ADDRESS}/book/other.html#equation-line)",
        f"[$a[0]$ there]({ADDRESS}/book/other.html#other)",
        "`` {eq}`line` `` or visit [a page](https://example.org/a.ipynb)",
        "```text\n$$ (line) [kept](other.md)\n```",
        "**Exercise 1**\n\n<blockquote>\n\n**Note**\n\nMind (2).\n\n</blockquote>\n",
        "<details>\n<summary><b>Why a &lt; b</b></summary>\n\nBy (2).\n\n</details>",
        "**Term**<br>\nIts meaning.",
    ]:
        assert wanted in prose
    assert folded.endswith("Output:\n\n````text\n```\n2\n````\n\n</details>")
    with zipfile.ZipFile(site / "downloads/isacbook-notebooks.zip") as archive:
        assert b"(other.ipynb#Other)" in archive.read("isacbook-notebooks/sample.ipynb")


def test_a_solution_on_the_first_page_goes_to_the_back_of_the_pdf(tmp_path):
    write_cells(write_sample(tmp_path), new_markdown_cell(PROSE))
    build(tmp_path, "--builder", "latex")
    source = (tmp_path / "_build/latex/isacbook.tex").read_text("utf-8")
    front, back = source.split(r"\chapter{Solutions}")
    assert "It is" in back and "It is" not in front
    assert r"\begin{isacfold}" in front


@pytest.mark.parametrize(
    "formula, n_pieces",
    [
        (r"a = 1, \qquad b = \{2\} \quad\text{if}\quad c", 4),
        (r"\begin{bmatrix} a & b \\ c \quad d \end{bmatrix} \qquad e", 2),
        (r"\left( a \quad b \right) + \frac{c \quad d}{e}", 1),
        (r"a \leftarrow b \quad c \rightarrow d", 2),
        (r"a &= b \quad c \\ &= d", 1),
    ],
)
def test_a_formula_breaks_only_outside_groups(formula, n_pieces):
    assert len(breakable(formula)) == n_pieces


@pytest.mark.parametrize(
    "cell, message",
    [
        (new_markdown_cell("```{tip}\nA tip.\n```"), r"book/sample uses the directive \{tip\}"),
        (new_code_cell("1 / 0"), "(?s)book/sample.ipynb.*ZeroDivisionError"),
        (new_code_cell("import numpy\nnumpy.log(0);"), "(?s)sample.ipynb.*stderr was found"),
    ],
)
def test_the_build_stops_and_names_the_page(cell, message, tmp_path):
    with pytest.raises(AssertionError, match=message):
        build(write_cells(write_sample(tmp_path), new_markdown_cell("# Sample"), cell))


def test_a_notebook_runs_again_only_when_its_output_may_change(tmp_path, monkeypatch):
    """The package is a copy, which comes first on the path."""
    book, runs = tmp_path / "book", tmp_path / "runs.txt"
    shutil.copytree(ROOT / "isacbook", tmp_path / "isacbook", ignore=CACHES)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    book.mkdir()
    write_sample(book)
    code = f"with open({str(runs)!r}, 'a') as file:\n    print(6 * 7 * file.write('x'))"

    def count_after(title, source, **metadata):
        cell = new_code_cell(source, metadata=metadata)
        site = build(write_cells(book, new_markdown_cell(f"# {title}"), cell))
        html = (site / "book/sample.html").read_text("utf-8")
        assert title in html and ">42\n" in html
        assert ("tag_hide-input" in html) == bool(metadata)
        return len(runs.read_text())

    assert count_after("One", code) == 1
    assert count_after("Two", code, tags=["hide-input"]) == 1
    assert count_after("Two", code + "  # changed") == 2
    with (tmp_path / "isacbook/__init__.py").open("a") as package:
        package.write("# changed\n")
    build(book)
    assert runs.read_text() == "xxx"


def test_a_pdf_is_offered_until_a_page_is_newer(tmp_path):
    pdf = write_sample(tmp_path) / "isacbook.pdf"
    pdf.write_bytes(b"%PDF")
    assert (build(tmp_path) / "downloads/isacbook.pdf").exists()
    os.utime(pdf, (1e9, 1e9))
    site = build(tmp_path)
    assert not (site / "downloads/isacbook.pdf").exists()
    assert "isacbook.pdf" not in (site / "book/sample.html").read_text("utf-8")


def test_make_pdf_says_how_to_get_tex(tmp_path):
    command = [shutil.which("make"), "pdf"]
    done = subprocess.run(command, cwd=ROOT, env={"PATH": str(tmp_path)}, capture_output=True)
    assert done.returncode and b"apt-get install" in done.stderr and not done.stdout


@pytest.mark.parametrize(
    "installed, enough",
    [("0.1.0", False), ("0.9.3", False), ("0.10.0", True), ("1.0rc1", True)],
)
def test_first_cell_refuses_an_older_package(installed, enough, monkeypatch):
    monkeypatch.setattr("importlib.metadata.version", lambda name: installed)
    source = first_cell("isacbook-0.10.0-py3-none-any.whl", "").source
    if enough:
        exec(source, {})
    else:
        with pytest.raises(ImportError, match="pip install ./isacbook-0.10.0-py3-none-any.whl"):
            exec(source, {})


@pytest.mark.parametrize(
    "sizes, start, frames",
    [
        ([2], [1], [(0,), (1,)]),
        ([9], [8], [(0,), (4,), (8,)]),
        ([9], [2], [(0,), (2,), (8,)]),
        ([3, 2, 3], [2, 0, 2], [(2, 0, 0), (2, 0, 1), (2, 0, 2), (0, 0, 0), (2, 1, 0)]),
    ],
)
def test_printed_frames_move_every_slider(sizes, start, frames):
    assert frames_to_print(sizes, start) == frames
