"""A reader finds a passage, however the words are spelt."""

import re
from urllib.parse import urlencode

import pytest
from detectors import unrendered_mathematics
from hosting import SITE, Visit
from playwright.sync_api import expect


def hits(visit, site, query):
    visit.page.goto(f"{site}search.html?{urlencode({'q': query})}")
    visit.page.locator("#search-results > p").wait_for()
    return visit.page.locator("#search-results li")


@pytest.mark.parametrize(
    "spellings",
    [
        ["Cramér–Rao", "cramer-rao", "Cramer Rao"],
        ["water-filling", "waterfilling"],
        ["equaliser", "Equalizers"],
    ],
)
def test_spellings_find_the_same_passages(spellings, browser):
    """From the disk, which allows a page less than a server does."""
    with Visit(browser, SITE.as_uri()) as visit:
        found = [
            set(hits(visit, f"{SITE.as_uri()}/", query).locator("a").all_inner_texts()[:5])
            for query in spellings
        ]
    assert len(found[0]) == 5 and all(other == found[0] for other in found)


@pytest.mark.parametrize(
    "query, target, marked",
    [
        ("waterfilling", "03-training", "water-filling"),
        ("cramer-rao", "12-targets", "Cramér–Rao"),
        ("design_joint", "api", "design_joint"),
        ("Pareto", "notation", "Pareto"),
    ],
)
def test_a_hit_lands_on_its_words(query, target, marked, browser, host):
    with Visit(browser, host.url) as visit:
        page = visit.read(host.url + "book/references.html").page
        page.locator(".search-button__button:visible").first.click()
        field = page.locator("dialog input[type=search]:visible")
        field.fill(query)
        field.press("Enter")
        link = page.locator(f"#search-results a[href*='{target}']").first
        link.wait_for()
        page.wait_for_function("!document.querySelector('.math:not(:has(mjx-container))')")
        assert unrendered_mathematics(visit, host) == []
        link.click()
        page.wait_for_url(f"{host.url}book/{target}.html*")
        page.evaluate("MathJax.startup.promise")
        mark = page.locator("article mark").first
        expect(mark).to_have_text(re.compile(marked, re.I))
        expect(mark).to_be_in_viewport()
        assert visit.escapes + visit.errors == []


def test_a_link_into_a_fold_opens_it(browser, host):
    with Visit(browser, host.url) as visit:
        visit.page.goto(host.url + "book/03-training.html")
        passage = visit.page.locator(".dropdown p[id]").first
        visit.page.evaluate("id => { location.hash = id }", passage.get_attribute("id"))
        expect(passage).to_be_in_viewport()
        expect(passage).to_be_visible()


@pytest.mark.parametrize("query", ["<b id=x>qqq</b>", "(qqq[*\\"])
def test_a_query_stays_text(query, browser, host):
    with Visit(browser, host.url) as visit:
        assert hits(visit, host.url, query).count() == 0
        assert query in visit.page.locator("#search-results").inner_text()
        assert visit.errors == []
