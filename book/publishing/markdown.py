"""Rewrite a page's MyST as the Markdown and mathematics that any notebook editor renders."""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any
from urllib.parse import urlsplit

from markdown_it.renderer import RendererHTML
from myst_parser.parsers.mdit import create_md_parser
from sphinx.errors import SphinxError

from .numbering import equation_number, exercise_number

SOLUTION = "<details>\n<summary><b>Solution to Exercise"
END_OF_FOLD = "\n\n</details>"
JOINER = "&#8288;"  # has no width, and allows no break

# Code and mathematics are matched too, so that nothing inside them is taken for markup.
INLINE = re.compile(
    r"""\\.
    | (?:\{(?P<role>[\w:-]+)\})? (?P<ticks>`+) (?P<code>.+?) (?P=ticks)
    | \$\$ (?P<display>.+?) (?P<end>\s*\$\$) (?:[ ]*\((?P<label>[^()\s]+)\))?
    | \$ (?P<formula>.+?) \$
    | (?P<picture>!)? \[ (?P<text>(?:\$[^$]+\$|[^][$])*) \] \( (?P<target>[^()\s]+) \)
    """,
    re.DOTALL | re.VERBOSE,
)


class NotPortable(SphinxError):
    category = "A page cannot be made portable"


@dataclass
class Rewriter:
    """Rewrites one page. `address` takes a file of the book and an anchor, and returns where a
    link to them leads from the new notebook, or None if it should become plain text.
    """

    env: Any
    page: str
    address: Callable[[str, str], str | None]

    def cells(self, text: str) -> list[str]:
        """Return the Markdown, cut so that each solution is a cell of its own."""
        lines, cells, done = text.split("\n"), [""], 0
        for token in create_md_parser(self.env.myst_config, RendererHTML).parse(text):
            first, last = token.map or (0, 0)
            if token.type == "dt_open":  # a term of a definition list
                lines[first] = f"**{lines[first].strip()}**<br>"
            elif token.type == "dd_open":
                mark = next(
                    n for n in range(first, last) if lines[n].lstrip()[:1] in (":", "~")
                )
                lines[mark] = lines[mark].lstrip()[1:].lstrip()
            elif token.type in ("fence", "colon_fence", "myst_line_comment", "myst_target"):
                cells[-1] += self._inline("".join(f"{line}\n" for line in lines[done:first]))
                done = last
                if directive := re.fullmatch(r"\{(.+?)\}\s*(.*)", token.info):
                    if token.level:
                        raise self.refusal(f"{directive[0]} inside a list or a quotation")
                    block = self._directive(directive[1], directive[2], token.content)
                    if directive[1] == "solution":
                        cells += [block, ""]
                    else:
                        cells[-1] += f"{block}\n\n"
                elif token.type.endswith("fence"):
                    cells[-1] += "".join(f"{line}\n" for line in lines[first:last])
        cells[-1] += self._inline("\n".join(lines[done:]))
        return [cell.strip("\n") for cell in cells if cell.strip()]

    def refusal(self, what: str) -> NotPortable:
        return NotPortable(f"{self.page} uses {what}, for which plain Jupyter has no form yet.")

    def _directive(self, name: str, title: str, content: str) -> str:
        if name not in ("admonition", "exercise", "note", "solution", "warning"):
            raise self.refusal(f"the directive {{{name}}}")
        option = re.compile(r":([\w-]+):(.*)\n?")
        options = {}
        while found := option.match(content):
            options[found[1]], content = found[2].strip(), content[found.end() :]
        if name in ("note", "warning"):
            title, content = name.title(), f"{title}\n{content}"
        body = "\n\n".join(self.cells(content))
        if name == "solution":
            number = exercise_number(self.env, title)
            return f"{SOLUTION} {number}</b></summary>\n\n{body}{END_OF_FOLD}"
        if "dropdown" in options.get("class", ""):
            summary = f"<summary><b>{escape(title)}</b></summary>"
            return f"<details>\n{summary}\n\n{body}{END_OF_FOLD}"
        if name == "exercise":
            if "label" not in options:
                raise self.refusal("an exercise without a label")
            number = exercise_number(self.env, options["label"])
            title = f"Exercise {number} ({title})" if title else f"Exercise {number}"
        # Jupyter would take the ">" of a Markdown quotation for part of an equation.
        return f"<blockquote>\n\n**{self._inline(title)}**\n\n{body}\n\n</blockquote>"

    def _inline(self, text: str) -> str:
        return INLINE.sub(self._span, text)

    def _span(self, span: re.Match) -> str:
        if span["role"]:
            return self._role(span["role"], span["code"])
        if span["label"]:
            tag = rf"\tag{{{equation_number(self.env, span['label'])}}}"
            return f"$${span['display']} {tag}{span['end']}"
        if span["formula"]:  # VS Code sees none that touches a word, as in $k$th
            around = span.string[: span.start()][-1:], span.string[span.end() :][:1]
            before, after = (JOINER if letter.isalnum() else "" for letter in around)
            return f"{before}{span[0]}{after}"
        if span["target"] and not urlsplit(span["target"]).scheme:
            if span["picture"]:
                raise self.refusal(f"the picture {span['target']}")
            return self._link(self._inline(span["text"]), span["target"])
        return span[0]

    def _role(self, role: str, content: str) -> str:
        if role == "eq":
            return f"({equation_number(self.env, content)})"
        if role in ("class", "func"):
            return f"`{content.rpartition('.')[2] if content.startswith('~') else content}`"
        if role == "download" and (named := re.fullmatch(r"(.+?)\s*<(.+)>", content)):
            return self._link(named[1], named[2])
        raise self.refusal(f"the role {{{role}}}")

    def _link(self, text: str, target: str) -> str:
        file, _, anchor = target.partition("#")
        if anchor.startswith("equation-"):  # as on the site
            text = f"({equation_number(self.env, anchor.removeprefix('equation-'))})"
        if file:
            file = posixpath.normpath(posixpath.join(posixpath.dirname(self.page), file))
        address = self.address(file or str(self.env.doc2path(self.page, False)), anchor)
        return f"[{text}]({address})" if address else text
