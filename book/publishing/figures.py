"""Number the figures of a page, and gather them all for slides."""

import base64
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .numbering import PAGE_LETTERS

CAPTION = re.compile(r"<figcaption[^>]*>")
PICTURE = re.compile(r'<img src="data:image/png;base64,([^"]+)"')


def _figures(cells: list[Any]) -> Iterator[Any]:
    """Yield the data of each output that is a figure or an explorer."""
    for output in (output for cell in cells for output in cell.get("outputs", [])):
        if output.get("data", {}).get("text/html", "").startswith('<figure class="isac-figure'):
            yield output["data"]


def _chapter(page: str) -> str:
    number = re.match(r"\d+", Path(page).name)
    return f"{int(number[0])}." if number else f"{PAGE_LETTERS.get(page, '')}.".lstrip(".")


def number(page: str, cells: list[Any]) -> None:
    """Begin each caption with the figure's number."""
    for place, data in enumerate(_figures(cells), 1):
        label = rf"\g<0><b>Figure {_chapter(page)}{place}.</b> "
        data["text/html"] = CAPTION.sub(label, data["text/html"], 1)


def files(page: str, cells: list[Any]) -> Iterator[tuple[str, bytes]]:
    """Yield a name and a PNG for each figure. An explorer gives its opening frame."""
    for place, data in enumerate(_figures(cells), 1):
        (picture,) = PICTURE.findall(data["text/html"])
        yield f"{Path(page).name}/figure-{_chapter(page)}{place}.png", base64.b64decode(picture)
