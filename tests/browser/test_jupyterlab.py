"""The sources in a real JupyterLab with jupyterlab-myst, as `make lab` shows them."""

import re
import shutil
import sys
from itertools import takewhile
from pathlib import Path

import nbformat
import pytest
from hosting import Visit
from jupyter_lab import (
    OPEN_WITHOUT_KERNEL,
    code_cells,
    command,
    move_a_slider,
    run_all,
    run_cell,
    running,
)
from notebooks import NUMBERED, PAGES, cells
from playwright.sync_api import expect

# How jupyterlab-myst marks what it cannot render.
FLAGGED = ".myst :is(.text-red-500, .text-yellow-600):not([title^='Cross Reference'])"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chapters")
    with running(sys.executable, folder, tmp_path_factory.mktemp("jupyter")) as (url, token):
        yield url, token, folder


def shown_by(cell):
    outputs = cell["outputs"]
    return "".join(output.get("text") or str(output["data"]) for output in outputs)


def expect_pictures(page, count, *, live):
    """Each figure shows once, with a caption, and with sliders only if they work."""
    pictures = page.locator(".jp-OutputArea img:visible")
    expect(pictures).to_have_count(count)
    assert pictures.evaluate_all("all => all.every(image => image.naturalWidth && image.alt)")
    expect(page.locator(".jp-OutputArea figcaption:visible")).to_have_count(count)
    assert bool(page.locator(".noUi-handle:visible").count()) == live
    assert bool(page.locator(".isac-still:visible").count()) != live
    shown = "".join(page.locator(".jp-OutputArea-output:visible").all_inner_texts())
    assert not re.search("(?i)widget|VBox|renderer|display:", shown)


def test_chapter_runs_again_and_keeps_its_pictures_when_saved(browser, lab):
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
        tags = ["imports", "figure", "claims", "solution"]
        hidden = [cell for tag in tags for cell in cells(notebook, tag)]
        expect(page.locator(".jp-InputPlaceholder:visible")).to_have_count(len(hidden))

        first = code_cells(page)
        outputs = [output for cell in first for output in cell["outputs"]]
        count = sum("<img" in output.get("data", {}).get("text/html", "") for output in outputs)
        assert count >= len(cells(notebook, "figure"))
        expect_pictures(page, count, live=True)
        move_a_slider(page)

        # The cells above the first slider give the same output again, from the last one up.
        early = list(takewhile(lambda cell: "isac-still" not in str(cell["outputs"]), first))
        assert any(cell["outputs"] for cell in early)
        for cell in reversed(early):
            run_cell(page, cell["place"])
        for before, after in zip(early, code_cells(page), strict=False):
            assert after["execution_count"] > before["execution_count"]
            assert shown_by(after) == shown_by(before), before["source"]

        command(page, "docmanager:save")
        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        assert visit.escapes == []

    # Jupyter trusts what it saved itself. It cleans the HTML of any other notebook.
    foreign = nbformat.read(notebook, 4)
    foreign.cells[0].source += " "
    nbformat.write(foreign, folder / "foreign.ipynb")
    for name, trusted in [("foreign.ipynb", False), (notebook.name, True)]:
        with Visit(browser, url) as visit:
            page = visit.page
            page.goto(f"{url}lab/workspaces/{trusted}/tree/{name}?token={token}")
            if trusted:  # the error is there, out of sight
                expect(page.get_by_text("model not found").first).to_be_attached()
            expect_pictures(page, count, live=False)
            assert {cell["metadata"]["trusted"] for cell in code_cells(page)} >= {trusted}
            expect(page.locator(".isac-verdict").first).to_contain_text("○ Not started")
            if trusted:
                assert run_all(page) == []
                expect_pictures(page, count, live=True)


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
