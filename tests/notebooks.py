"""The book's notebooks, for the tests that read them."""

from pathlib import Path

import nbformat

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "book").glob("*.ipynb"))
NUMBERED = [page for page in PAGES if page.name[0].isdigit()]
CHAPTERS = [ROOT / "book" / "primer.ipynb", *NUMBERED]


def cells(page, tag=None):
    """Return the cells of a notebook, or those with a tag."""
    found = nbformat.read(page, 4).cells
    return [cell for cell in found if tag is None or tag in cell.metadata.get("tags", [])]


def downloaded(page):
    """Return the code that runs in a download: all but the solutions and their claims."""
    kept, skipping = [], False
    for cell in cells(page):
        tags = cell.metadata.get("tags", [])
        solution = "solution" in tags or "```{solution}" in cell.source
        skipping = solution or (skipping and "claims" in tags)
        kept += [cell] * (cell.cell_type == "code" and not skipping)
    return kept


def settings(page):
    """Return the names and values in a page's cell of parameters."""
    (cell,) = cells(page, "parameters")
    values = {}
    exec(cell.source, {}, values)
    return values
