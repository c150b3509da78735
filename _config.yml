title: isacbook
# Without these two, the footer credits the Jupyter Book community.
author: the isacbook developers
copyright: "2026"

# The address of your copy of the repository. Setting it turns on the source and launch buttons.
repository:
  url: ""
  branch: main

only_build_toc_files: true
# only_build_toc_files alone would still run the notebooks inside .venv.
exclude_patterns: [".*", _build, build, tests, book/coursework, "**.ipynb_checkpoints"]

execute:
  # A notebook runs again when its code, the package or an installed version changes.
  execute_notebooks: cache
  timeout: 600
  stderr_output: error

# No LaTeX macros here: JupyterLab would show them as errors.
parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

# Where the site is published. If it is set, a downloaded notebook links back to the other pages.
html:
  baseurl: ""

latex:
  latex_engine: xelatex
  # The book's own extension lays out the PDF.
  use_jupyterbook_latex: false
  latex_documents: {targetname: isacbook.tex}

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    # This and the empty nb_ipywidgets_js keep the site from loading anything from a CDN.
    - sphinx-mathjax-offline
  # The book's own extension, in book/publishing.
  local_extensions: {publishing: book}
  # Without this, html_theme_options below would discard the repository's address.
  recursive_update: true
  config:
    nb_ipywidgets_js: {}
    myst_heading_anchors: 3
    html_use_index: false
    # The portable notebooks take the place of the sources.
    html_copy_source: false
    # The docstrings give the types as shapes, in words that are not meant as links.
    autodoc_typehints: none
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    add_module_names: false
    # The theme logs an error on a first visit unless it is given a mode.
    html_context: {default_mode: auto}
    html_theme_options:
      # Otherwise the sidebar button is dead on phones and the search bar shows twice.
      navbar_persistent: []
      home_page_in_toc: true
    pygments_style: default  # for the PDF; the site's theme has its own
    latex_domain_indices: false
    latex_use_xindy: false
    latex_table_style: [booktabs]
    latex_elements:
      papersize: a4paper
      extraclassoptions: oneside
      geometry: \usepackage[hmargin=24mm, vmargin=26mm]{geometry}
      fncychap: ""
      makeindex: ""
      printindex: ""
      sphinxsetup: iconpackage=none
      passoptionstopackages: \PassOptionsToPackage{no-math}{fontspec}
      # Fonts go by their files' names, which need no system to know them. The default for code lacks ᴴ.
      fontpkg: |
        \usepackage{mathpazo}
        \defaultfontfeatures[texgyrepagella, texgyreheros]{Extension=.otf, UprightFont=*-regular,
          BoldFont=*-bold, ItalicFont=*-italic, BoldItalicFont=*-bolditalic}
        \setmainfont{texgyrepagella}
        \setsansfont{texgyreheros}[Scale=0.92]
        \setmonofont{DejaVuSansMono}[Scale=0.85, HyphenChar=None, Extension=.ttf,
          BoldFont=*-Bold, ItalicFont=*-Oblique, BoldItalicFont=*-BoldOblique]
      # A line of 96 characters must fit.
      fvset: \fvset{fontsize=\fontsize{8.9}{10.5}\selectfont}
