"""The site under a finger."""

import pytest
from hosting import PHONE, Visit, chapters
from playwright.sync_api import expect


@pytest.fixture
def phone(browser, host):
    with Visit(browser, host.url, viewport=PHONE, has_touch=True, is_mobile=True) as visit:
        yield visit
        assert visit.errors == []


@pytest.mark.parametrize("kind", [":not(.isac-explorer)", ".isac-explorer"])
def test_a_tap_enlarges_a_figure_with_its_sliders(kind, phone, host):
    page = phone.read(host.url + chapters()[0]).page
    figure, dialog = page.locator(f".isac-figure{kind}").last, page.locator(".isac-enlarged")
    small, large = figure.locator("img"), dialog.locator("img")
    assert small.bounding_box()["width"] < PHONE["width"] and not dialog.is_visible()

    ends = [(5, 0), (small.bounding_box()["width"] - 5, PHONE["width"] - 740)]
    for value, (x, edge) in zip("01", ends, strict=True):
        small.tap(position={"x": x, "y": 20})
        box, place = large.bounding_box(), page.evaluate("scrollY")
        assert (box["x"], box["width"]) == (edge, 740)  # the panel that was tapped is in view
        assert dialog.locator("input").count() == figure.locator("input").count()
        for slider in dialog.locator("input").all():
            slider.tap()
            before = large.get_attribute("src")
            slider.fill(value)
            assert large.get_attribute("src") != before
        assert large.get_attribute("src") == small.get_attribute("src")
        dialog.get_by_text("Close").tap()
        assert not dialog.is_visible() and page.evaluate("scrollY") == place
        expect(dialog.locator("input")).to_have_count(0)
        assert all(slider.input_value() == value for slider in figure.locator("input").all())

    figure.locator("button").press("Enter")
    assert dialog.is_visible()
    page.keyboard.press("Escape")
    assert not dialog.is_visible()


def test_the_contents_close_after_a_choice(phone, host):
    page = phone.read(host.url + "book/notation.html").page
    page.locator(".secondary-toggle:visible").first.tap()
    link = page.locator("dialog[open]").get_by_role("link", name="Glossary")
    link.tap()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.get_by_role("heading", name="Glossary")).to_be_in_viewport()


def test_a_wide_table_becomes_cards_and_back(phone, host):
    page = phone.read(host.url + "book/benchmarks.html").page
    cell = page.locator("article td").nth(5)
    expect(cell).to_contain_text("M = 256", use_inner_text=True)
    page.set_viewport_size({"width": 1200, "height": 900})
    expect(cell).not_to_contain_text("M = 256", use_inner_text=True)
