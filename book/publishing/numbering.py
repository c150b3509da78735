"""The numbers of equations and exercises, which the site, the notebooks and the PDF share."""

from typing import Any

from docutils.nodes import make_id
from sphinx.addnodes import pending_xref

# What stands for the chapter's number on the pages that have none.
PAGE_LETTERS = {"book/primer": "P", "book/toolbox": "T", "book/downlink-solver": "S"}


def equation_number(env: Any, label: str) -> str:
    """Return the number of a labelled equation, such as "4.12"."""
    page, _ = env.get_domain("math").equations[label]
    numbers = env.toc_fignumbers[page]["displaymath"]
    return ".".join(map(str, numbers[make_id(f"equation-{label}")]))


def exercise_number(env: Any, label: str) -> str:
    """Return the number of a labelled exercise."""
    page = env.sphinx_exercise_registry[label]["docname"]
    return ".".join(map(str, env.toc_fignumbers[page]["exercise"][label]))


def _number_equation_links(app: Any, doctree: Any) -> None:
    """Turn ``[text](chapter.ipynb#equation-label)`` into the number of that equation.

    JupyterLab shows such a link, whereas it cannot follow ``{eq}`` into another notebook.
    """
    for link in doctree.findall(pending_xref):
        anchor = link.get("reftargetid") or ""
        if anchor.startswith("equation-"):
            label = anchor.removeprefix("equation-")
            link.attributes.update(
                refdomain="math", reftype="eq", reftarget=label, refwarn=True
            )


def _number_by_letter(app: Any, env: Any) -> list[str]:
    """Number equations and exercises P.1, P.2, … where Sphinx would count across the pages."""
    for page, letter in PAGE_LETTERS.items():
        for numbers in env.toc_fignumbers.get(page, {}).values():
            for place, name in enumerate(sorted(numbers, key=numbers.get), 1):
                numbers[name] = (letter, place)
    return []


def register(app: Any) -> None:
    app.connect("doctree-read", _number_equation_links)
    app.connect("env-get-updated", _number_by_letter, priority=900)
