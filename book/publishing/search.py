"""An index of passages, which static/searchtools.js searches in place of Sphinx's of pages."""

import json
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes

PASSAGES = (nodes.paragraph, nodes.row, nodes.term, nodes.title, addnodes.desc_signature)


def _text(node: Any) -> str:
    """Return the words of a node, with its formulas marked for MathJax."""
    if isinstance(node, nodes.math):
        return rf"\({node.astext()}\)"
    if isinstance(node, nodes.Text):
        return str(node)
    if isinstance(node, nodes.raw | addnodes.desc_parameterlist):
        return ""
    parts = filter(None, map(_text, node.children))
    return (" · " if isinstance(node, nodes.row) else "").join(parts)


def _collect(node: Any, heading: str, anchor: str, found: list[list[str]]) -> None:
    """List the anchor, the heading and the text of each passage below a node."""
    if isinstance(node, nodes.section):
        heading, anchor = _text(node[0]), node["ids"][0]
    if not isinstance(node, PASSAGES):
        for child in node.children:
            _collect(child, heading, anchor, found)
    elif text := " ".join(_text(node).split()):
        if not isinstance(node, nodes.title):
            node["ids"] = node["ids"] or [f"passage-{len(found)}"]
            anchor = node["ids"][0]
        found.append([anchor, heading, text])


def _index_page(app: Any, doctree: Any, page: str) -> None:
    if app.builder.format == "html":
        found: list[list[str]] = []
        _collect(doctree, "", "", found)
        title = app.env.titles[page].astext()
        app.isacbook_passages[page] = {"url": f"{page}.html", "title": title, "passages": found}


def _write_index(app: Any, error: Exception | None) -> None:
    if app.isacbook_passages and not error:
        pages = [app.isacbook_passages[page] for page in app.env.collect_relations()]
        text = f"Search.show({json.dumps(pages, ensure_ascii=False)});"
        Path(app.outdir, "passages.js").write_text(text, "utf-8")


def register(app: Any) -> None:
    app.isacbook_passages = {}  # complete, because `downloads` has every page written anew
    app.connect("doctree-resolved", _index_page, priority=900)
    app.connect("build-finished", _write_index)
