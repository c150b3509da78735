"""Figures and explorers, as a notebook and as the site receive them."""

import base64
import io
import json
import re
import subprocess
import sys
from html import unescape

import IPython
import ipywidgets
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from isacbook.presentation import COM, RAD, Slider, explore, figure, show, weight_colour
from isacbook.presentation.explorer import MAX_FRAMES, STATIC
from isacbook.presentation.figures import SLIDE_DPI
from isacbook.presentation.style import WIDTH


@pytest.fixture
def shown(monkeypatch):
    """Stand in for Jupyter, and collect what is displayed."""
    items, boxes = [], {}
    monkeypatch.delenv(STATIC, raising=False)
    monkeypatch.setattr(IPython, "get_ipython", object)

    def remember(widget):
        widget.open()
        boxes[widget.model_id] = widget

    def display(item, raw):
        view = item.get("application/vnd.jupyter.widget-view+json")
        items.append(boxes[view["model_id"]] if view else item)

    monkeypatch.setattr(ipywidgets.Widget, "_widget_construction_callback", remember)
    monkeypatch.setattr(IPython.display, "display", display)
    return items


@pytest.fixture
def static(shown, monkeypatch):
    monkeypatch.setenv(STATIC, "1")
    return shown


def swatch(red=0, blue=0):
    """A figure of one colour, which tells the arguments that it was drawn with."""
    fig, ax = figure(height=0.1)
    ax.remove()
    fig.set_facecolor((red / 255, 0, blue / 255))
    return fig


def pictures(html):
    found = re.findall(r'data:image/\w+;base64,([^"]+)', html)
    return [Image.open(io.BytesIO(base64.b64decode(data))).convert("RGB") for data in found]


def arguments(html):
    return [picture.getpixel((0, 0))[::2] for picture in pictures(html)]


def test_show_keeps_the_size_and_the_colours(shown):
    fig, ax = figure(height=2)
    ax.bar([0, 1], [1, 2], color=[COM, RAD])
    show(fig, caption="Bars.", alt="Two bars.")
    (item,) = shown
    (picture,) = pictures(item["text/html"])
    assert picture.size == (WIDTH * SLIDE_DPI, 2 * SLIDE_DPI) and fig.dpi == figure()[0].dpi
    commonest = [colour for _, colour in sorted(picture.getcolors(), reverse=True)[:3]]
    for colour in ("white", COM, RAD):
        assert np.abs(commonest - 255 * np.array(to_rgb(colour))).max(axis=1).min() < 3
    assert item["text/plain"] == "Two bars."


def test_show_escapes_text_and_marks_mathematics(shown):
    show(swatch(), caption=r"<b> & $x < \mu$, then $y$", alt='A "flat" <line>')
    html = shown[0]["text/html"]
    assert 'alt="A &quot;flat&quot; &lt;line&gt;"' in html
    assert r'&lt;b&gt; &amp; <span class="math">\(x &lt; \mu\)</span>, then <span' in html


def test_a_script_gets_the_alt_text_and_pyplot_lets_go_of_the_figure():
    code = (
        "import sys; sys.modules['IPython'] = None\n"
        "import matplotlib; matplotlib.use('agg')\n"
        "import matplotlib.pyplot as plt; from isacbook.presentation import show\n"
        "show(plt.figure(), caption='', alt='Blank.'); print(plt.get_fignums())"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["Blank.", "[]"], done.stderr


@pytest.mark.parametrize(
    "values, start, texts, index",
    [
        (range(3), None, ["0", "1", "2"], 1),
        ([-10, 0, 10], 0, ["−10", "0", "10"], 1),
        ([0, 1, 2, 3], 0, ["0", "1", "2", "3"], 0),
        (np.linspace(0, 0.3, 4), 0.1, ["0", "0.1", "0.2", "0.3"], 1),
        (np.array([16384, 16385]), 16385, ["16384", "16385"], 1),
        (iter(["least-squares", "LMMSE"]), "least-squares", ["least-squares", "LMMSE"], 0),
    ],
)
def test_slider_labels_its_values_and_finds_its_start(values, start, texts, index):
    slider = Slider("x", values, start)
    assert (slider.texts, slider.index) == (texts, index)


def test_static_explorer_stores_every_frame_with_the_last_slider_fastest(static):
    explore(swatch, red=Slider('R "<1>"', [10, 20], 10), blue=[1, 2, 3], caption="$c$", alt="A")
    (item,) = static
    html = item["text/html"]
    first, stored = arguments(html)[0], json.loads(re.search(r'json">(.*)</script>', html)[1])
    assert first == (10, 2)
    frames = [arguments(url)[0] if url else first for url in stored]
    assert frames == [(10, 1), (10, 2), (10, 3), (20, 1), (20, 2), (20, 3)]
    controls = re.findall(
        r'max="(\d)" value="(\d)" aria-label="(.*?)" data-texts="(.*?)"', html
    )
    assert [(*c[:2], unescape(c[2]), json.loads(unescape(c[3]))) for c in controls] == [
        ("1", "0", 'R "<1>"', ["10", "20"]),
        ("2", "1", "blue", ["1", "2", "3"]),
    ]
    assert r"\(c\)" in html


def test_static_explorer_refuses_too_many_frames_before_it_draws(static):
    with pytest.raises(ValueError, match=f"{MAX_FRAMES + 2} frames; {MAX_FRAMES} is the limit"):
        explore(pytest.fail, red=range(MAX_FRAMES // 2 + 1), blue=[0, 1])


def test_live_explorer_draws_each_frame_once_and_on_demand(shown):
    calls = []

    def draw(red, blue):
        calls.append((red, blue))
        return swatch(red, blue)

    explore(draw, red=range(200), blue=Slider("Blue", [5, 6], start=5), caption="$c$")
    box, still = shown
    red, blue, picture = box.children
    assert (red.description, blue.description) == ("red", "Blue")
    assert r"\(c\)" in still["text/html"] and "red: 100; Blue: 5." in still["text/html"]
    assert arguments(still["text/html"]) == [(100, 5)]
    for control, label, expected in [
        (red, "7", (7, 5)),
        (blue, "6", (7, 6)),
        (blue, "5", (7, 5)),
    ]:
        control.label = label
        assert arguments(picture.value) == [expected]
    assert calls == [(100, 5), (7, 5), (7, 6)]


def test_live_explorer_outlasts_later_cells_that_reuse_its_names(shown):
    notebook = {"swatch": swatch}
    exec(
        "X = 40\ndef f(*, k=2): return k * X\ndef draw(red): return swatch(red, f())", notebook
    )
    explore(notebook["draw"], red=[1, 2])
    exec("X = 'something else'\ndel f", notebook)
    slider, picture = shown[0].children
    slider.index = 0
    assert arguments(picture.value) == [(1, 80)]
    assert notebook["X"] == "something else"


def test_live_explorer_shows_an_error_in_place_of_a_stale_picture(shown):
    explore(lambda red: swatch(1 // red), red=[0, 1])
    slider, picture = shown[0].children
    with pytest.raises(ZeroDivisionError):
        slider.index = 0
    assert "ZeroDivisionError" in picture.value and not pictures(picture.value)
    slider.index = 1
    assert arguments(picture.value) == [(1, 0)]


def test_weight_colour_runs_from_sensing_to_communication():
    assert [weight_colour(w) for w in (0, 1)] == [RAD.lower(), COM.lower()]
    assert len({weight_colour(w) for w in np.linspace(0, 1, 11)}) == 11


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda: Slider("x", [1]), ValueError, "slider 'x' must hold at least two"),
        (lambda: Slider("x", 5), TypeError, "slider 'x' must be a list, not int"),
        (lambda: Slider("x", [1, None]), TypeError, "slider 'x' must be numeric or text"),
        (lambda: Slider("x", np.eye(2)), TypeError, "numeric or text, not ndarray"),
        (lambda: Slider("x", [1, 2], start=3), ValueError, "start = 3 is not a value"),
        (lambda: Slider("x", [1, 2], start=[1]), TypeError, "start must be numeric or text"),
        (lambda: Slider([1, 2], "xy"), TypeError, "label must be a string"),
        (lambda: explore(swatch), ValueError, "at least one slider"),
        (lambda: explore(swatch, red=0.5), TypeError, "slider 'red' must be a list"),
        (lambda: explore(swatch, green=[1, 2]), TypeError, "green"),
        (lambda: explore(swatch(), red=[1, 2]), TypeError, "draw must be a function"),
        (lambda: explore(lambda red: None, red=[1, 2]), TypeError, "must return its Figure"),
        (lambda: explore(swatch, red=[1, 2], caption=None), TypeError, "caption must be a"),
        (lambda: show(figure(), caption="", alt=""), TypeError, "fig must be .* not tuple"),
        (lambda: show(swatch(), caption="", alt=3), TypeError, "alt must be a string"),
        (lambda: figure(ncols=0), ValueError, "ncols must be at least 1"),
        (lambda: figure(nrows=1.5), ValueError, "nrows must be a whole number"),
        (lambda: figure(height=-1), ValueError, "height must be positive"),
        (lambda: weight_colour(50), ValueError, "weight must lie between 0"),
    ],
)
def test_bad_input_names_the_argument(call, error, message, shown):
    with pytest.raises(error, match=message):
        call()
    assert not shown
