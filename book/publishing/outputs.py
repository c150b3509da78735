"""Turn the HTML that cells display into nodes for LaTeX, which would print the alt text."""

import base64
import hashlib
import io
import json
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from docutils import nodes
from PIL import Image


def tex(*parts: str | nodes.Node) -> nodes.inline:
    """Join pieces of LaTeX and nodes, with no space between them."""
    joined = (
        p if isinstance(p, nodes.Node) else nodes.raw("", p, format="latex") for p in parts
    )
    return nodes.inline("", "", *joined)


def _words(element: Any) -> nodes.inline:
    """Return the text of an element, with its mathematics and its bold type."""
    words = nodes.inline()
    for child in element.children:
        if child.name is None:
            words += nodes.Text(str(child))
        elif "math" in child.get("class", []):
            words += nodes.math("", child.text.removeprefix(r"\(").removesuffix(r"\)"))
        else:
            words += nodes.strong("", "", _words(child)) if child.name == "b" else _words(child)
    return words


def _save(url: str, folder: Path) -> str:
    """Write a data URL as a PNG file, and return its name."""
    name = f"figure-{hashlib.sha256(url.encode()).hexdigest()[:16]}.png"
    image = Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2])))
    image.convert("RGB").quantize(256).save(folder / name)  # exact: figures have no more
    return name


def frames_to_print(sizes: list[int], start: list[int]) -> list[tuple[int, ...]]:
    """Choose the sliders' positions: three of the last, then the far end of each other one."""
    *others, last = start
    end = sizes[-1] - 1
    middle = last if 0 < last < end else end // 2
    chosen = [(*others, place) for place in sorted({0, middle, end})]
    far = [
        0 if 2 * place >= size else size - 1 for size, place in zip(sizes, start, strict=True)
    ]
    for i in range(len(others)):
        chosen.append((*others[:i], far[i], *others[i + 1 :], far[-1]))
    return chosen


def _frames(figure: Any) -> list[tuple[str, str]]:
    """Return the settings and the picture of each frame to print."""
    sliders = figure.select("input[type=range]")
    texts = [json.loads(slider["data-texts"]) for slider in sliders]
    stored, frames = json.loads(figure.script.string), []
    for places in frames_to_print([*map(len, texts)], [int(s["value"]) for s in sliders]):
        index, settings = 0, []
        for slider, values, place in zip(sliders, texts, places, strict=True):
            index = index * len(values) + place
            settings.append(f"{slider['aria-label']}: {values[place]}")
        frames.append((";  ".join(settings), stored[index] or figure.img["src"]))
    return frames


def _figure(figure: Any, folder: Path) -> list[nodes.Node]:
    caption = _words(figure.figcaption)
    if "isac-explorer" not in figure["class"]:
        return [tex(rf"\isacfigure{{{_save(figure.img['src'], folder)}}}{{", caption, "}\n")]
    frames = _frames(figure)
    return [
        tex(
            r"\isacframe{",
            nodes.Text(settings),
            f"}}{{{_save(url, folder)}}}{{",
            caption if place == len(frames) else "",
            "}\n",
        )
        for place, (settings, url) in enumerate(frames, 1)
    ]


def _table(table: Any) -> nodes.table:
    head, *body = (
        nodes.row(
            "", *(nodes.entry("", nodes.paragraph("", "", _words(cell))) for cell in cells)
        )
        for cells in (row.select("th, td") for row in table.select("tr"))
    )
    columns = [nodes.colspec(colwidth=1) for _ in head]
    parts = [*columns, nodes.thead("", head), nodes.tbody("", *body)]
    return nodes.table("", nodes.tgroup("", *parts, cols=len(columns)))


def printable(html: str, folder: Path) -> list[nodes.Node] | None:
    """Return the nodes for a figure, an explorer or a table, and None for anything else."""
    page = BeautifulSoup(html, "html.parser")
    if figure := page.select_one("figure.isac-figure"):
        return _figure(figure, folder)
    return [_table(page.table)] if page.table else None
