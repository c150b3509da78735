"""The Sphinx extension that builds the site, its downloads and the PDF.

`execution` runs the notebooks, and `numbering` numbers their equations and exercises. Then
`site` finishes the HTML, `downloads` adds the notebooks that `portable` and `markdown` derive,
and `latex` and `outputs` lay out the PDF.
"""

from sphinx.application import Sphinx

from . import downloads, execution, latex, numbering, site


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    for part in (execution, numbering, site, downloads, latex):
        part.register(app)
    return {"parallel_read_safe": True}
