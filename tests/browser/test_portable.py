"""A reader who has only the site's files: a new environment, no clone, and plain JupyterLab."""

import re
import shlex
import subprocess
import sys
import zipfile
from urllib.parse import unquote

import nbformat
import pytest
from coursework.problem_sets import SETS
from hosting import SITE, Visit, chapters, download, scripts_first
from jupyter_lab import OPEN_WITHOUT_KERNEL, move_a_slider, run_all, running
from notebooks import PAGES, ROOT, cells
from playwright.sync_api import expect

# Anything that a reader would see of TeX or MyST.
RAW = r"""box => {
    const faults = [...box.querySelectorAll("mjx-merror, mjx-mtext[style*=red]")];
    const texts = document.createTreeWalker(box, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        const text = texts.currentNode;
        if (/\$|\\[a-zA-Z]|\{[a-z]+\}|^:\w+: |\n[:%] |\]\(|\*\*|@@/m.test(text.data)
            && !text.parentElement.closest("pre, code, mjx-container")) faults.push(text);
    }
    return faults.map(fault => fault.textContent.trim().slice(0, 80));
}"""


def run(python, *arguments, **options):
    env = scripts_first(python)
    env.pop("PYTHONPATH", None)
    return subprocess.run(
        [python, *arguments], capture_output=True, text=True, env=env, **options
    )


@pytest.fixture(scope="module")
def folder(browser, host, tmp_path_factory):
    """The unpacked zip."""
    downloads = tmp_path_factory.mktemp("downloads")
    with Visit(browser, host.url) as visit:
        saved = download(visit, host.url + chapters()[0], downloads, "zip")
    with zipfile.ZipFile(saved) as archive:
        archive.extractall(downloads)
    return downloads / saved.stem


@pytest.fixture(scope="module")
def python(folder, tmp_path_factory):
    """Meet the first cell's error in a new environment, and do what it says."""
    home = tmp_path_factory.mktemp("reader")
    subprocess.run([sys.executable, "-m", "venv", home / "env"], check=True)
    python, first = home / "env/bin/python", cells(folder / "index.ipynb")[0].source
    error = run(python, "-c", first, cwd=folder).stderr
    command = re.search(r"(?s)\nImportError: This notebook needs.*%(pip install [^\n]*)", error)

    pins = re.findall(r"(?m)^\S+==.*", (ROOT / "requirements.txt").read_text("utf-8"))
    (home / "pins.txt").write_text("\n".join(pins))
    also = ["jupyterlab", "--no-compile", "-c", home / "pins.txt"]
    done = run(python, "-m", *shlex.split(command[1]), *also, cwd=folder)
    assert done.returncode == 0, done.stderr
    return python


@pytest.fixture(scope="module")
def lab(python, folder, tmp_path_factory):
    with running(python, folder, tmp_path_factory.mktemp("jupyter")) as found:
        yield found


def test_the_environment_has_the_wheel_and_neither_the_clone_nor_myst(python, folder):
    where = run(python, "-c", "import isacbook; print(isacbook.__file__)", cwd=folder).stdout
    assert where.startswith(str(python.parents[1]))
    assert "myst" not in run(python, "-m", "pip", "list").stdout
    (wheel,) = (SITE / "downloads").glob("*.whl")
    assert (folder / wheel.name).read_bytes() == wheel.read_bytes()


def test_chapter_runs_with_its_solutions_folded(browser, host, lab, folder):
    url, token = lab
    (folder / "alone").mkdir()
    with Visit(browser, host.url) as visit:
        notebook = download(visit, host.url + chapters()[0], folder / "alone")
    with Visit(browser, url) as visit:
        page = visit.page
        page.goto(f"{url}lab/tree/alone/{notebook.name}?token={token}")
        assert run_all(page) == []
        move_a_slider(page)
        expect(page.locator("figcaption mjx-container").first).to_be_attached()
        hidden = [cell for cell in cells(notebook) if "jupyter" in cell.metadata]
        expect(page.locator(".jp-InputPlaceholder:visible")).to_have_count(len(hidden))

        solution = page.locator("details", has_text="Solution to Exercise 1.5")
        code, output = solution.locator("pre").all()
        expect(page.locator("details pre:visible")).to_have_count(0)
        solution.locator("summary").click()
        expect(code).to_contain_text("ib.simulate_link")
        expect(output).to_contain_text("target at -30°: radar error")
        expect(output).to_be_visible()
        assert visit.escapes == []


def test_a_link_opens_another_chapter_at_its_section(browser, lab):
    url, token = lab
    with Visit(browser, url) as visit:
        page = visit.page
        page.goto(f"{url}lab/workspaces/link/tree/index.ipynb?token={token}")
        page.get_by_role("link", name="its survey of earlier work").click()
        expect(page.get_by_role("heading", name="Where the paper stands")).to_be_in_viewport()


def test_every_notebook_and_problem_set_reads_properly(browser, lab, folder):
    url, token = lab
    texts = {"planted": r"$\nosuchcommand$ and {eq}`x`"} | {
        path.name: "\n\n".join(c.source for c in cells(path) if c.cell_type == "markdown")
        for path in sorted(folder.glob("*.ipynb"))
    }
    assert {*(page.name for page in PAGES), *(f"{name}.ipynb" for name in SETS)} < set(texts)
    (folder / "prose").mkdir()
    faults, headings, links = {}, {}, set()
    with Visit(browser, url) as visit:
        page = visit.page
        page.goto(f"{url}lab/workspaces/prose?token={token}")
        page.wait_for_function("window.jupyterapp")
        for place, (name, text) in enumerate(texts.items()):
            # One long cell renders many times faster than many short ones.
            cell = nbformat.v4.new_markdown_cell(f"{text}\n\nEnd of {name}: $x$")
            nbformat.write(
                nbformat.v4.new_notebook(cells=[cell]), folder / f"prose/{place}.ipynb"
            )
            page.evaluate(OPEN_WITHOUT_KERNEL, f"prose/{place}.ipynb")
            box = page.locator(".jp-RenderedMarkdown", has_text=f"End of {name}:")
            box.locator("> p:last-child mjx-container").wait_for(state="attached")
            if found := box.evaluate(RAW):
                faults[name] = found
            assert box.locator("> details:not([open])").count() == text.count("<details>")
            headings[name] = box.locator(".jp-InternalAnchorLink").evaluate_all(
                "all => all.map(a => decodeURIComponent(a.hash.slice(1)))"
            )
            links |= set(re.findall(r"\]\(([\w-]+\.(?:ipynb|md))#?([^)]*)\)", text))
            page.evaluate("jupyterapp.shell.currentWidget.dispose()")
    assert list(faults) == ["planted"] and len(faults["planted"]) == 2, faults
    assert len(links) > 100
    assert [
        (f, h) for f, h in links if f not in texts or unquote(h) not in ["", *headings[f]]
    ] == []
