"""Each claim quotes its page, once, and gives the values that decide it."""

import ast

import pytest
from notebooks import PAGES, cells


def plain(text):
    """Return text as it reads: on one line, and without the marks of emphasis."""
    return " ".join(text.replace("*", "").replace("`", "").split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_claims_quote_the_page_and_give_a_value(page):
    prose = [cell.source for cell in cells(page) if cell.cell_type == "markdown"]
    code = "\n".join(cell.source for cell in cells(page) if cell.cell_type == "code")
    calls = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)]
    for caption in (k.value for call in calls for k in call.keywords if k.arg == "caption"):
        prose += [part.value for part in ast.walk(caption) if isinstance(part, ast.Constant)]
    text = plain(" ".join(map(str, prose)))

    claims = [call for call in calls if ast.unparse(call.func) == "claim"]
    quotes = [getattr(call.args[1], "value", ast.unparse(call.args[1])) for call in claims]
    assert [quote for quote in quotes if plain(quote) not in text] == [], "not on the page"
    assert [quote for quote in quotes if quotes.count(quote) > 1] == [], "quoted twice"
    assert [q for q, call in zip(quotes, claims, strict=True) if not call.keywords] == []
