"""The Sphinx extension that builds the site, its downloads and the PDF.

`execution` runs the notebooks, and `numbering` and `figures` number what is in them. Then
`site` finishes the HTML, `search` indexes it, `downloads` adds the notebooks that `portable`
and `markdown` derive, and `latex` and `outputs` lay out the PDF.
"""

from sphinx.application import Sphinx

from . import downloads, execution, latex, numbering, search, site


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    for part in (execution, numbering, site, search, downloads, latex):
        part.register(app)
    return {"parallel_read_safe": True}
