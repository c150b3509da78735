"""Derive from a page the notebook that a reader downloads. It needs no editor's extension."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from .markdown import END_OF_FOLD, SOLUTION, Rewriter

# Indexes may hold a stranger's package of our name, so the command names the file.
FIRST_CELL = '''\
# Checks that the book's package is installed.
import re
from importlib.metadata import PackageNotFoundError, version

HELP = """This notebook needs the book's package. If it is missing or too old:
1. Download {wheel} from the welcome page of the book's site{site}.
   The zip of all the notebooks holds it too. It is on no package index.
2. Put it beside this notebook; in Colab, upload it. Then run, in a new cell:
   %pip install ./{wheel} ipywidgets
3. Restart the kernel. In a browser, reload the page too."""

try:
    installed = [int(number) for number in re.findall(r"\\d+", version("isacbook"))]
    version("ipywidgets")
except PackageNotFoundError:
    installed = []
if installed < {version}:
    raise ImportError(HELP)'''

KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
FOLDED = {"jupyter": {"source_hidden": True}, "cellView": "form"}  # for JupyterLab, and Colab


def first_cell(wheel: str, site: str) -> Any:
    """Return the cell that checks for the package in this wheel, and installs nothing."""
    version = [int(number) for number in re.findall(r"\d+", wheel.split("-")[1])]
    site = f",\n   {site}" if site else ""
    source = FIRST_CELL.format(wheel=wheel, site=site, version=version)
    return new_code_cell(source, metadata=FOLDED)


def _fenced(text: str, language: str) -> str:
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", text))])
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"


def _as_text(cell: Any) -> str:
    """Return a cell and its output as Markdown, since not every editor folds a code cell."""
    parts, printed = [_fenced(cell.source, "python")], ""
    for output in cell.outputs:
        data = output.get("data", {})
        if "text/html" in data:
            parts += [_fenced(printed, "text")] if printed else []
            parts.append(re.sub(r"<script.*?</script>", "", data["text/html"]))
            printed = ""
        else:
            printed += output.get("text") or data.get("text/plain", "") + "\n"
    parts += [_fenced(printed, "text")] if printed else []
    if len(parts) > 1:
        parts.insert(1, "Output:")
    return "\n\n".join(parts)


def cells_of(env: Any, page: str) -> list[Any]:
    """Return the cells of a page, with their outputs."""
    source = Path(env.doc2path(page))
    if source.suffix == ".ipynb":  # MyST-NB keeps a copy with the outputs
        return nbformat.read(Path(env.mystnb_config.output_folder, f"{page}.ipynb"), 4).cells
    return [new_markdown_cell(source.read_text("utf-8"))]


def notebook(env: Any, page: str, address: Callable[[str, str], str | None], wheel: str) -> str:
    """Return the text of a page's portable notebook. `address` is as for `Rewriter`."""
    rewriter, cells = Rewriter(env, page, address), list[Any]()
    for cell in cells_of(env, page):
        after_solution = bool(cells) and cells[-1].source.startswith(SOLUTION)
        if cell.cell_type == "markdown":
            cells += [new_markdown_cell(text) for text in rewriter.cells(cell.source)]
        elif "solution" in cell.metadata.get("tags", []):
            if not after_solution:
                raise rewriter.refusal("a cell tagged solution that follows no {solution}")
            start = cells[-1].source.removesuffix(END_OF_FOLD)
            cells[-1].source = f"{start}\n\n{_as_text(cell)}{END_OF_FOLD}"
        elif "claims" in cell.metadata.get("tags", []) and after_solution:
            pass  # it checks a solution, which does not run here
        elif cell.cell_type == "code":
            kept = {
                key: cell.metadata[key] for key in ("jupyter", "tags") if key in cell.metadata
            }
            if kept.get("jupyter", {}).get("source_hidden"):
                kept |= FOLDED
            cells.append(new_code_cell(cell.source, metadata=kept))
    if wheel and any(cell.cell_type == "code" for cell in cells):
        cells.insert(0, first_cell(wheel, env.config.html_baseurl))
    for place, cell in enumerate(cells):
        cell.id = f"cell-{place}"
    metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    return nbformat.writes(new_notebook(cells=cells, metadata=metadata)) + "\n"
