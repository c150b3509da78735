"""The pages that are handed back. The tests of real runs look for leaks in theirs."""

import html
import re

import pytest
from coursework.desk import PS1, work, zipped
from coursework.problem_sets import WRITTEN


def words(page):
    body = page.read_text("utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def test_a_page_has_the_marks_the_failed_tests_and_the_comments(desk):
    desk.put({"ann.ipynb": work(fails="C2-hidden"), "bob/scan.pdf": b""})
    desk.grade()
    page = desk.files / "feedback" / PS1 / "ann.html"
    assert "not yet fully marked" in words(page)
    typed = {
        "comments": "Good work.",
        "W2 comment": "Why?",
        "remark": "private",
        "notes": "mine",
    }
    desk.type("ann", code="55", adjustment="-2", **dict.fromkeys(WRITTEN, "7.5"), **typed)
    desk.grade()
    for expected in [
        "90.5 of 100 , with an adjustment of -2",
        "Good work. W2. Why?",
        "Code: 55 of 60 Your instructor set this mark. The tests gave 50.",
        "C2. The best pilots visible passed 5 of 5",
        "not what the question asks for. hidden failed 0 of 10",
        "W3. Tracking 7.5 of 8",
    ]:
        assert expected in words(page)
    assert not re.search("private|mine|bob", words(page))
    assert "No notebook was found" in words(page.with_name("bob.html"))


def test_names_and_comments_stay_text(desk):
    name, comment = "<img src=x> & co", "<script>alert(1)</script> a < b"
    desk.put({"d.zip": zipped({f"{name}_41_assignsubmission_file/a.ipynb": work()})})
    desk.grade()
    desk.type(name, comments=comment)
    desk.grade()
    (page,) = desk.files.glob("feedback/*/*")
    assert name in words(page) and comment in words(page)
    assert not re.search("<img|<script", page.read_text("utf-8") + page.name)


def page_with(desk, **typed):
    desk.put({"ann.ipynb": work()})
    desk.grade()
    desk.type("ann", **typed)
    desk.grade()
    return desk.files / "feedback" / PS1 / "ann.html"


def test_a_page_has_one_kind_of_decimal_mark(desk):
    page = page_with(desk, **dict.fromkeys(WRITTEN, "7,5"), adjustment="-2,25")
    assert "95,25 of 100 , with an adjustment of -2,25" in words(page)
    assert not re.search(r"\d\.\d", words(page))


@pytest.mark.parametrize(
    ("comment", "formulas", "shown"),
    [
        (r"You lost $\sigma^2$ in \(X^\mathsf{H}\).", 2, "You lost σ 2 in X"),
        (r"$$\frac{a}{b} < 1$$", 1, "a b < 1"),
        ("It costs $5, not $6.", 0, "It costs $5, not $6."),
        (r"$\frac{$ is broken", 0, r"$\frac{$ is broken"),
        (r"$\text{<script>x</script>}$", 1, "<script>x</script>"),
        (r"$\href{javascript:x}{y}$", 1, "y"),
    ],
)
def test_latex_in_a_comment_is_typeset_and_stays_harmless(desk, comment, formulas, shown):
    page = page_with(desk, comments=comment)
    assert shown in words(page) and page.read_text("utf-8").count("<math") == formulas
    assert not re.search("<script|javascript", page.read_text("utf-8"))
