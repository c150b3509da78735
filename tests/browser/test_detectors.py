"""Each detector passes a sound page, and finds a fault that is planted in it."""

import detectors as d
import pytest
from hosting import Visit

DARK = "<style>html[data-theme=dark] %s !important }</style>"
MUTE = "<script>addEventListener('%s', e => { e.stopPropagation(); e.preventDefault() }, true)"
MUTE += "</script>"


def output(text, stream="stream"):
    return (
        f'<div class="cell_output"><div class="output {stream}"><pre>{text}</pre></div></div>'
    )


def maths(tex):
    return rf'<span class="math">\({tex}\)</span>'


# For each detector: the faults to plant in one page, and what it must say of each.
PLANTED = [
    (d.too_large, {f"<!-- {'x' * d.MAX_BYTES} -->": "bytes"}),
    (
        d.broken_links,
        {
            '<a href="missing.html">x</a>': "missing.html",
            '<a href="#nowhere">x</a>': "#nowhere",
            '<a href="../search.html#elsewhere">x</a>': "#elsewhere",
            '<a href="/book/sample.html">x</a>': "/book/sample.html",
            '<a href="file:///notes.txt">x</a>': "file:",
        },
    ),
    (
        d.broken_images,
        {
            '<img src="missing.png" alt="absent">': "does not load: absent",
            '<img src="data:image/webp;base64,AAAA" alt="corrupt">': "does not load: corrupt",
            '<img src="../_static/file.png">': "no alt text",
        },
    ),
    (
        d.unrendered_mathematics,
        {
            maths(r"x^1^2"): "Double exponent",
            maths(r"\nosuchcommand"): "nosuchcommand",
            maths(r"\frac{a}{b"): "frac{a}",
            "<p>Let $x_1$ be</p>": "$x_1$",
        },
    ),
    (
        d.noisy_outputs,
        {
            output("careful", "stderr"): "stderr: careful",
            output("RuntimeWarning: overflow"): "warning: Runtime",
            output(" 40%|####      | 4/10"): "progress bar",
            output("[&lt;matplotlib.lines.Line2D at 0x7f3a&gt;]"): "object repr: [<matplotlib",
            output("&lt;Figure size 740x320 with 1 Axes&gt;"): "object repr: <Figure",
            output("(np.float64(0.5), 2)"): "object repr: (np.float64",
            output("saved /home/reader/R.npy"): "local path: saved",
            output(r"wrote C:\Users\reader"): "local path: wrote",
        },
    ),
    (
        d.dead_sliders,
        {
            MUTE % "keydown": "Colour: nothing changes with the keyboard",
            '<script type="application/vnd.jupyter.widget-view+json">{}</script>': "ipywidget",
        },
    ),
    (d.dead_sliders, {"<style>input { pointer-events: none }</style>": "with the mouse"}),
    (
        d.dead_sliders,
        {
            """<script>const store = document.querySelector(".isac-explorer script");
            const stored = JSON.parse(store.text);
            store.text = JSON.stringify(stored.map((_, i) => stored[i % 2]));
            </script>""": "slope"
        },
    ),
    (
        d.illegible_in_the_dark,
        {
            DARK % "label span { color: #333": "Colour",
            DARK % ".bd-content .isac-figure.isac-explorer img { filter: invert(1)": "A line",
        },
    ),
    (
        d.unusable_on_a_phone,
        {
            '<div style="position: absolute; width: 600px">wide</div>': "scrolls sideways",
            MUTE % "click": "does not open",
        },
    ),
    (
        d.clipped,
        {
            rf'<div class="math">\[{"a + " * 14}b\]</div>': "390 px: mjx-container a+a",
            f"<p>{maths('c + ' * 14 + 'd')}</p>": "390 px: mjx-container c+c",
            f"<pre>{'long ' * 30}</pre>": "1200 px: pre long",
            f'<pre style="background: none">{"bare " * 12}</pre>': "390 px: pre bare",
            '<div style="overflow: auto"><table style="width: 500px; max-width: none"><td>wide'
            "</table></div>": "390 px: table wide",
        },
    ),
    (
        d.script_errors,
        {
            "<script>undefinedFunction()</script>": "undefinedFunction",
            '<script src="missing.js"></script>': "missing.js",
        },
    ),
    # The test's own server, but outside the sub-path.
    (d.requests_that_leave, {'<script src="/outside.js"></script>': "/outside.js"}),
]


def test_a_sound_page_has_no_faults(browser, sample):
    with Visit(browser, sample.url) as visit:
        visit.read(sample.url + "book/sample.html")
        assert visit.page.locator("figcaption mjx-container").count() == 1
        assert [fault for detector in d.DETECTORS for fault in detector(visit, sample)] == []


def test_every_detector_is_tried():
    assert {detector for detector, _ in PLANTED} == set(d.DETECTORS)


@pytest.mark.parametrize("detector, planted", PLANTED, ids=[f.__name__ for f, _ in PLANTED])
def test_planted_faults_are_found(detector, planted, browser, sample):
    sound = (sample.folder / "book" / "sample.html").read_text(encoding="utf-8")
    faulty = sound.replace("</article>", "".join(planted) + "</article>")
    (sample.folder / "book" / "faulty.html").write_text(faulty, encoding="utf-8")
    with Visit(browser, sample.url) as visit:
        found = detector(visit.read(sample.url + "book/faulty.html"), sample)
    assert [said for said in planted.values() if said not in "\n".join(found)] == [], found
    assert "/outside.js" not in sample.asked
