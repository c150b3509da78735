"""What can be wrong with a page. Each detector returns the faults that it finds."""

import re
from functools import cache
from html import unescape
from urllib.parse import unquote, urlsplit

from hosting import DESKTOP, LAPTOP, PHONE

MAX_BYTES = 3_000_000
MIN_CONTRAST = 4.5  # level AA of the Web Content Accessibility Guidelines

NOISE = {
    "warning": r"\w*Warning:|\bWARNING\b|Traceback \(most recent",
    "progress bar": r"\d+%\||[\d.]+ ?(it/s|s/it)\b|[█▉]{2}|\[[=#]{3,}>? *\]",
    "object repr": r" at 0x[0-9a-f]+|<(Figure|Axes|class|function)\b|<\w+(\.\w+)+[ >]"
    r"|\b(Text|array|np\.\w+\d)\(",
    "local path": r"(?<![\w:/.)\]])/[A-Za-z_.][\w.-]+/[\w.-]+|\b[A-Z]:\\\w|site-packages",
}


def broken_links(visit, host):
    """Links to other sites are not followed."""
    links = visit.page.evaluate("[...document.querySelectorAll('a[href]')].map(a => a.href)")
    faults = []
    for link in sorted(set(links)):
        if not link.startswith(host.origin):
            if not re.match(r"https?://[\w-]+\.\w|mailto:", link):
                faults.append(link)
            continue
        file, anchor = host.file(link), unquote(urlsplit(link).fragment)
        if not file or (anchor and anchor not in _anchors(file)):
            faults.append(link)
    return faults


@cache
def _anchors(file):
    return set(map(unescape, re.findall(r'\sid="([^"]+)"', file.read_text(encoding="utf-8"))))


def broken_images(visit, host):
    return visit.page.evaluate("""async () => {
        const faults = [];
        for (const image of document.images) {
            const name = image.alt || image.src.slice(0, 80);
            await image.decode().catch(() => faults.push(`does not load: ${name}`));
            if (image.closest("article") && !image.alt) faults.push(`no alt text: ${name}`);
        }
        return faults;
    }""")


def unrendered_mathematics(visit, host):
    """MathJax shows an unknown command in red, and leaves unbalanced braces as raw text."""
    return visit.page.evaluate(r"""() => {
        const all = selector => [...document.querySelectorAll(selector)];
        const faults = [
            ...all("mjx-merror").map(e => e.dataset.mjxError),
            ...all("mjx-assistive-mml mtext[mathcolor=red]").map(e => e.textContent),
            ...all(".math:not(:has(mjx-container))").map(e => e.textContent),
        ];
        const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
        while (texts.nextNode()) {
            const text = texts.currentNode;
            if (/\\[a-zA-Z]{2}|\\[([]|\$\$|\$\S[^$]*\$/.test(text.data)
                && !text.parentElement.closest("pre, code, script, style, mjx-container"))
                faults.push(text.data.trim());
        }
        return faults;
    }""")


def noisy_outputs(visit, host):
    outputs = visit.page.locator(".cell_output")
    faults = [f"stderr: {text}" for text in outputs.locator(".stderr").all_inner_texts()]
    for text in outputs.all_inner_texts():
        for kind, pattern in NOISE.items():
            faults += [f"{kind}: {row}" for row in text.split("\n") if re.search(pattern, row)]
    return faults


def too_large(visit, host):
    size = host.file(visit.page.url).stat().st_size
    return [f"{size:,} bytes"] if size >= MAX_BYTES else []


def dead_sliders(visit, host):
    page = visit.page
    widgets = page.locator("script[type*='jupyter.widget-view']").count()
    faults = ["an ipywidget, which needs a kernel"] * widgets
    for explorer in page.locator(".isac-explorer").all():
        for slider in explorer.locator("input[type=range]").all():
            name, start = slider.get_attribute("aria-label"), slider.input_value()
            for means, moves in [("keyboard", _keys), ("mouse", _drag)]:
                seen = (slider.evaluate(_SHOWN) for _ in moves(page, slider))
                first = next(seen)
                if not any(now[0] != first[0] and now[1] != first[1] for now in seen):
                    faults.append(f"{name}: nothing changes with the {means}")
                page.mouse.up()
            slider.fill(start)
    return faults


# The picture, once it has proved to be one, and the value beside the slider.
_SHOWN = """async slider => {
    const image = slider.closest(".isac-explorer").querySelector("img");
    await image.decode();
    return [image.src, slider.nextElementSibling.textContent];
}"""


def _keys(page, slider):
    slider.focus()
    for key in ["Home"] + ["ArrowRight"] * int(slider.get_attribute("max")):
        page.keyboard.press(key)
        yield


def _drag(page, slider):
    slider.evaluate("e => e.scrollIntoView({block: 'center', behavior: 'instant'})")
    box = slider.bounding_box()
    for along in (0.01, 0.99, 0.5):
        page.mouse.move(box["x"] + along * box["width"], box["y"] + box["height"] / 2)
        if along == 0.01:
            page.mouse.down()
        yield


def illegible_in_the_dark(visit, host):
    """Text must stand out from its ground, and figures keep their own ground and colours."""
    visit.page.emulate_media(color_scheme="dark")
    visit.page.wait_for_function("document.documentElement.dataset.theme == 'dark'")
    faults = visit.page.evaluate(_ILLEGIBLE, MIN_CONTRAST)
    visit.page.emulate_media(color_scheme="light")
    return faults


_ILLEGIBLE = """async least => {
    document.getAnimations().forEach(animation => animation.finish());
    const pen = new OffscreenCanvas(1, 1).getContext("2d", {willReadFrequently: true});
    const paint = colour => { pen.fillStyle = colour; pen.fillRect(0, 0, 1, 1); };
    const luminance = () => {
        const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data].map(v => v / 255)
            .map(v => v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4);
        return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
    };
    const paintGround = element => {
        element.parentElement ? paintGround(element.parentElement) : paint("white");
        paint(getComputedStyle(element).backgroundColor);
    };
    const faults = [];
    const text = "p, th, td, dt, figcaption, summary span, label span, output, .output pre";
    for (const element of document.querySelectorAll(`article :is(${text})`)) {
        paintGround(element);
        const ground = luminance();
        paint(getComputedStyle(element).color);
        const contrast = Math.max(ground / luminance(), luminance() / ground);
        if (contrast < least)
            faults.push(`contrast ${contrast.toFixed(1)}: ${element.textContent.slice(0, 60)}`);
    }
    for (const image of document.querySelectorAll("article img")) {
        paintGround(image);
        pen.drawImage(image, 0, 0, 1, 1, 0, 0, 1, 1);
        if (luminance() < 0.9 || getComputedStyle(image).filter != "none")
            faults.push(`dark or filtered: ${image.alt}`);
    }
    return faults;
}"""


def unusable_on_a_phone(visit, host):
    page, faults = visit.page, []
    page.set_viewport_size(PHONE)
    width = page.evaluate("document.documentElement.scrollWidth")
    if width > PHONE["width"]:
        faults.append(f"scrolls sideways: {width} px wide")
    page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    if page.evaluate(_NAVIGATION_SHOWS):
        faults.append("the navigation covers the page")
    page.locator(".primary-toggle:visible").first.click()
    if not page.evaluate(_NAVIGATION_SHOWS):
        faults.append("the navigation does not open")
    page.keyboard.press("Escape")
    page.set_viewport_size(DESKTOP)
    return faults


# Whether a finger would reach a link of the navigation.
_NAVIGATION_SHOWS = """() => {
    document.getAnimations().forEach(animation => animation.finish());
    return [...document.querySelectorAll("nav.bd-links a")].some(link => {
        const {x, y, width, height} = link.getBoundingClientRect();
        return link.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    });
}"""


def clipped(visit, host):
    """Nothing is cut off on a laptop. On a phone only code may be, behind a shadow."""
    page, faults = visit.page, []
    for size in (LAPTOP, PHONE):
        page.set_viewport_size(size)
        found = page.evaluate(_CLIPPED, size == PHONE)
        faults += [f"at {size['width']} px: {text}" for text in found]
    page.set_viewport_size(DESKTOP)
    return faults


# mjx-math is what is drawn. Its container also holds a hidden copy, for screen readers.
_CLIPPED = """async codeMayScroll => {
    for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
    const kinds = "mjx-math, table, pre";
    return [...document.querySelectorAll(`article :is(${kinds})`)].filter(element => {
        if (codeMayScroll && element.matches("pre"))
            if (getComputedStyle(element).backgroundImage.includes("gradient")) return false;
        const {left, width} = element.getBoundingClientRect();
        const right = left + Math.max(width, element.scrollWidth);
        for (let box = element; box; box = box.parentElement)
            if (getComputedStyle(box).overflowX != "visible" && box.clientWidth
                && right > box.getBoundingClientRect().right + 2) return true;
        return right > document.documentElement.clientWidth + 2;
    }).map(element => element.closest("mjx-container") ?? element)
      .map(element => `${element.localName} ${element.textContent.trim().slice(0, 60)}`);
}"""


def script_errors(visit, host):
    return visit.errors


def requests_that_leave(visit, host):
    return visit.escapes


# The last two come last so that they also see what the others set off.
DETECTORS = [
    too_large,
    broken_links,
    broken_images,
    unrendered_mathematics,
    noisy_outputs,
    dead_sliders,
    illegible_in_the_dark,
    unusable_on_a_phone,
    clipped,
    script_errors,
    requests_that_leave,
]
