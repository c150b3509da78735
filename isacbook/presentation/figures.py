"""Figures as HTML, with the same caption and alt text in Jupyter and on the site."""

import base64
import io
import re
import sys
from html import escape

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

DPI = 160
SLIDE_DPI = 260  # at which a figure as wide as the page fills a slide of 1,920 pixels


def encode(fig: Figure, slide: bool = True) -> str:
    """Return a figure as a data URL: a PNG fit for a slide, or a WebP a third of its size."""
    if not isinstance(fig, Figure):
        raise TypeError(f"fig must be a matplotlib Figure, not {type(fig).__name__}.")
    if "matplotlib.pyplot" in sys.modules:  # or Jupyter would show a pyplot figure twice
        sys.modules["matplotlib.pyplot"].close(fig)
    own_canvas, own_dpi, canvas = fig.canvas, fig.dpi, FigureCanvasAgg(fig)
    try:  # savefig would draw it twice
        fig.dpi = SLIDE_DPI if slide else DPI
        pixels, size = canvas.print_to_buffer()
    finally:
        fig.canvas, fig.dpi = own_canvas, own_dpi
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    kind, packed = "png" if slide else "webp", io.BytesIO()
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(packed, kind, lossless=True, method=2)
    return f"data:image/{kind};base64,{base64.b64encode(packed.getvalue()).decode()}"


def image_html(source: str, alt: str) -> str:
    """Return an image that fills the column."""
    return f'<img src="{source}" alt="{escape(alt)}" style="width:100%;max-width:740px">'


def text_html(text: str) -> str:
    """Return plain text as HTML, with its $mathematics$ marked for MathJax."""
    return re.sub(r"\$(.+?)\$", r'<span class="math">\\(\1\\)</span>', escape(text, False))


def caption_html(text: str) -> str:
    """Return a caption."""
    return f'<figcaption style="max-width:740px;font-size:0.9em">{text_html(text)}</figcaption>'


def require_text(**texts: object) -> None:
    """Refuse a caption or an alt text that is not a string."""
    for name, text in texts.items():
        if not isinstance(text, str):
            raise TypeError(f"{name} must be a string, not {type(text).__name__}.")


def display_html(html: str, text: str) -> None:
    """Show HTML in a notebook; a script or a terminal gets the text."""
    ipython = sys.modules.get("IPython")
    if ipython and ipython.get_ipython():
        ipython.display.display({"text/html": html, "text/plain": text}, raw=True)
    else:
        print(text)


def show(fig: Figure, *, caption: str, alt: str) -> None:
    """Display a figure in a notebook with a caption and alt text.

    Parameters
    ----------
    fig : matplotlib.figure.Figure
        Usually from :func:`figure`.
    caption : str
        What is plotted. It may hold mathematics between dollar signs.
    alt : str
        What the figure shows, for a reader who cannot see it. Outside Jupyter it is
        printed in place of the figure.

    Examples
    --------
    >>> from isacbook.presentation import figure, show
    >>> fig, ax = figure()
    >>> lines = ax.plot([0, 1], [0, 2])
    >>> show(fig, caption="The line $y = 2x$.", alt="A rising line.")
    A rising line.
    """
    require_text(caption=caption, alt=alt)
    body = image_html(encode(fig), alt) + caption_html(caption)
    display_html(f'<figure class="isac-figure">{body}</figure>', alt)
