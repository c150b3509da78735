"""Sliders that are live in Jupyter and precomputed on the site."""

import itertools
import json
import math
import os
from collections.abc import Callable, Iterable
from functools import cache
from html import escape
from numbers import Integral
from types import FunctionType
from typing import Any

from matplotlib.figure import Figure

from .figures import caption_html, display_html, encode, image_html, require_text

# The Sphinx extension sets this variable, and the kernels of the build inherit it.
STATIC = "ISACBOOK_STATIC"
MAX_FRAMES = 60  # every frame is stored in the page
# JupyterLab saves a widget's place and not the widget, and later shows an error there.
HIDE_LOST_WIDGET = ".jp-OutputArea-child:has(+ * .isac-still):not(:has(.widget-vbox))"


class Slider:
    """One slider of :func:`explore`.

    Parameters
    ----------
    label : str
        Plain text, with the unit.
    values : iterable
        The positions: numbers or strings.
    start : optional
        The value shown first. The default is the middle one.

    Examples
    --------
    >>> from isacbook.presentation import Slider
    >>> Slider("SNR (dB)", [0, 10, 20], start=20).texts
    ['0', '10', '20']
    """

    def __init__(self, label: str, values: Iterable[Any], start: Any = None) -> None:
        require_text(label=label)
        name = f"values of the slider {label!r}"
        try:
            entries = iter(values)
        except TypeError:
            raise TypeError(f"{name} must be a list, not {type(values).__name__}.") from None
        self.label, self.values = label, list(entries)
        if len(self.values) < 2:
            raise ValueError(f"{name} must hold at least two entries.")
        self.texts = [_text(name, value) for value in self.values]
        first = None if start is None else _text("start", start)
        if first is not None and first not in self.texts:
            raise ValueError(f"start = {start!r} is not a value of the slider {label!r}.")
        self.index = len(self.values) // 2 if first is None else self.texts.index(first)


def _text(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    try:
        return format(value, "d" if isinstance(value, Integral) else ".4g").replace("-", "−")
    except (TypeError, ValueError):
        found = type(value).__name__
        raise TypeError(f"{name} must be numeric or text, not {found}.") from None


def _frozen(draw: Callable[..., Figure]) -> Callable[..., Figure]:
    """Return `draw` tied to a copy of its notebook's variables, as are the functions there."""
    if not isinstance(draw, FunctionType):
        return draw
    notebook, kept = draw.__globals__, dict(draw.__globals__)

    def tie(f: FunctionType) -> FunctionType:
        tied = FunctionType(f.__code__, kept, f.__name__, f.__defaults__, f.__closure__)
        tied.__kwdefaults__, tied.__dict__ = f.__kwdefaults__, f.__dict__
        return tied

    for name, value in list(kept.items()):
        if isinstance(value, FunctionType) and value.__globals__ is notebook:
            kept[name] = tie(value)
    return tie(draw)


def explore(
    draw: Callable[..., Figure], *, caption: str = "", alt: str = "", **grids: Any
) -> None:
    """Display a figure with one slider for each argument of `draw`.

    In Jupyter the sliders are ipywidgets, and a frame is drawn when it is asked for. A saved
    notebook keeps the first frame. The site stores all frames (at most 60) in the page.

    Parameters
    ----------
    draw : callable
        Takes one keyword for each slider and returns a matplotlib figure. Fix its axis
        limits, so that the curves move and the axes do not. It keeps the notebook's
        variables of this moment, even if a later cell gives their names to something else.
    caption, alt : str
        As in :func:`show`.
    **grids : Slider or iterable
        The values of each keyword.

    Examples
    --------
    >>> from isacbook.presentation import explore, figure
    >>> def draw(slope):
    ...     fig, ax = figure()
    ...     ax.plot([0, 1], [0, slope])
    ...     ax.set(ylim=(0, 3))
    ...     return fig
    >>> explore(draw, slope=[1, 2, 3], caption="$y = ax$", alt="A line.")
    A line.
    """
    if not callable(draw):
        raise TypeError(f"draw must be a function, not {type(draw).__name__}.")
    require_text(caption=caption, alt=alt)
    if not grids:
        raise ValueError("explore needs at least one slider, such as weight=[0, 0.5, 1].")
    sliders = [g if isinstance(g, Slider) else Slider(name, g) for name, g in grids.items()]
    draw = _frozen(draw)

    @cache
    def frame(*indices: int) -> str:
        values = (slider.values[i] for slider, i in zip(sliders, indices, strict=True))
        fig = draw(**dict(zip(grids, values, strict=True)))
        if not isinstance(fig, Figure):
            raise TypeError(f"draw must return its Figure, not {type(fig).__name__}.")
        return encode(fig, slide=indices == tuple(slider.index for slider in sliders))

    (_static if os.environ.get(STATIC) else _live)(frame, sliders, caption, alt)


def _static(frame: Callable[..., str], sliders: list[Slider], caption: str, alt: str) -> None:
    """Write the markup that the site's explorer.js brings to life."""
    sizes = [len(slider.values) for slider in sliders]
    if math.prod(sizes) > MAX_FRAMES:
        raise ValueError(
            f"The sliders make {math.prod(sizes)} frames; {MAX_FRAMES} is the limit."
        )
    opening = frame(*(s.index for s in sliders))  # the image holds it, so the list need not
    frames = [frame(*indices) for indices in itertools.product(*map(range, sizes))]
    frames = ["" if url == opening else url for url in frames]
    controls = "".join(
        f'<label><span>{escape(s.label)}</span><input type="range" autocomplete="off" min="0" '
        f'max="{len(s.values) - 1}" value="{s.index}" aria-label="{escape(s.label)}" '
        f'data-texts="{escape(json.dumps(s.texts))}">'
        f"<output>{escape(s.texts[s.index])}</output></label>"
        for s in sliders
    )
    display_html(
        f'<figure class="isac-figure isac-explorer"><div class="isac-sliders">{controls}</div>'
        f"{image_html(opening, alt)}{caption_html(caption)}"
        f'<script type="application/json">{json.dumps(frames)}</script></figure>',
        alt,
    )


def _live(frame: Callable[..., str], sliders: list[Slider], caption: str, alt: str) -> None:
    import ipywidgets as widgets
    from IPython import get_ipython
    from IPython.display import display

    controls = [
        widgets.SelectionSlider(
            options=[(text, i) for i, text in enumerate(slider.texts)],
            value=slider.index,
            description=slider.label,
            continuous_update=False,
            style={"description_width": "14em"},
            layout={"width": "95%", "max_width": "640px"},
        )
        for slider in sliders
    ]
    picture = widgets.HTML()
    # A still picture follows the widget, which hides it for as long as it lives.
    still = f"isac-{picture.model_id}"
    hide = f"<style>.{still} {{display:none}}</style>"

    def update(_: Any = None) -> None:
        try:
            picture.value = hide + image_html(frame(*(c.value for c in controls)), alt)
        except Exception as error:  # Jupyter would only log it, and keep the old picture
            picture.value = f"{hide}<pre>{type(error).__name__}: {escape(str(error))}</pre>"
            raise

    update()
    for control in controls:
        control.observe(update, "value")
    if get_ipython():  # by hand, or an untrusted notebook would show the widget's repr
        view = widgets.VBox([*controls, picture]).get_view_spec()
        display({"application/vnd.jupyter.widget-view+json": view, "text/plain": ""}, raw=True)
    places = "; ".join(f"{s.label}: {s.texts[s.index]}" for s in sliders)
    display_html(
        f'<div class="isac-still {still}"><style>{HIDE_LOST_WIDGET} {{display:none}}</style>'
        f"<p><i>{escape(places)}. Run the notebook to move the sliders.</i></p>"
        f"{image_html(frame(*(s.index for s in sliders)), alt)}</div>{caption_html(caption)}",
        alt,
    )
