"""The sources in a real JupyterLab with jupyterlab-myst, as `make lab` shows them."""

import shutil
import sys
from pathlib import Path

import nbformat
import pytest
from hosting import Visit
from jupyter_lab import OPEN_WITHOUT_KERNEL, move_a_slider, run_all, running
from notebooks import NUMBERED, PAGES, cells
from playwright.sync_api import expect

# How jupyterlab-myst marks what it cannot render.
FLAGGED = ".myst :is(.text-red-500, .text-yellow-600):not([title^='Cross Reference'])"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chapters")
    with running(sys.executable, folder, tmp_path_factory.mktemp("jupyter")) as (url, token):
        yield url, token, folder


def test_chapter_runs_and_its_slider_redraws_the_figure(browser, lab):
    url, token, folder = lab
    notebook = Path(shutil.copy(NUMBERED[0], folder))
    with Visit(browser, url) as visit:
        page = visit.page
        page.goto(f"{url}lab/tree/{notebook.name}?token={token}")
        assert run_all(page) == []

        # The mathematics is typeset, and neither solutions nor plotting code are in the way.
        expect(page.locator(".katex-display").first).to_be_attached()
        expect(page.locator("figcaption mjx-container").first).to_be_attached()
        expect(page.locator(f"{FLAGGED}, mjx-merror")).to_have_count(0)
        solutions = page.locator("details", has_text="Solution to")
        expect(solutions).to_have_count(
            sum(c.source.count("{solution}") for c in cells(notebook))
        )
        assert not solutions.evaluate_all("boxes => boxes.some(box => box.open)")
        hidden = cells(notebook, "figure") + cells(notebook, "solution")
        expect(page.locator(".jp-InputPlaceholder:visible")).to_have_count(len(hidden))

        move_a_slider(page)
        assert visit.escapes == []


def test_prose_of_every_notebook_renders(browser, lab):
    """JupyterLab typesets with KaTeX, which knows less LaTeX than the site's MathJax."""
    url, token, folder = lab
    texts = {"planted": r"$\nosuchcommand$"} | {
        page.stem: "\n\n".join(c.source for c in cells(page) if c.cell_type == "markdown")
        for page in PAGES
    }
    faults = {}
    with Visit(browser, url) as visit:
        page = visit.page
        page.goto(f"{url}lab/workspaces/prose?token={token}")
        page.wait_for_function("window.jupyterapp")
        for name, text in texts.items():
            # One long cell renders many times faster than many short ones.
            cell = nbformat.v4.new_markdown_cell(f"{text}\n\nEnd of {name}.")
            nbformat.write(
                nbformat.v4.new_notebook(cells=[cell]), folder / f"prose-{name}.ipynb"
            )
            page.evaluate(OPEN_WITHOUT_KERNEL, f"prose-{name}.ipynb")
            page.locator(".myst p", has_text=f"End of {name}.").wait_for(state="attached")
            if found := page.locator(FLAGGED).all_text_contents():
                faults[name] = found
            page.evaluate("jupyterapp.shell.currentWidget.dispose()")
    assert faults == {"planted": [r"\nosuchcommand"]}
