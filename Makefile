# Every target creates an environment and installs what it needs. It takes Python 3.11 to 3.14.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.requirements

# nbgrader switches on its own JupyterLab extensions, so it has an environment to itself.
INSTRUCTOR := .venv-instructor/bin/python
INSTRUCTOR_READY := .venv-instructor/.requirements
PINS := .venv-instructor/constraints.txt
SUBMISSIONS ?= book/coursework/submissions
GRADES ?= book/coursework/grades.csv
TIMEOUT ?= 30

# The pinned versions of numpy, scipy and cvxpy have wheels for no others.
NEED_PYTHON = $(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and \
	"Python 3.11 to 3.14 is needed. Name one with: make PYTHON=python3.13")'

# The matrices are small, and BLAS threads only get in each other's way.
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

# Notebooks must find this environment's kernel before any other.
export PATH := $(CURDIR)/$(BIN):$(PATH)
export JUPYTER_PREFER_ENV_PATH := 1

# What the PDF needs, on Debian and Ubuntu. .ci/run reads this line.
TEX := latexmk texlive-xetex texlive-latex-extra texlive-fonts-recommended fonts-texgyre fonts-dejavu-core fonts-dejavu-extra

BUILD := $(BIN)/jupyter-book build . --all -W -n --keep-going

# Both targets write the site, so one call of make must not start both.
SITE := $(if $(filter pdf test-pdf,$(MAKECMDGOALS)),pdf,book)

.PHONY: book pdf have-tex test test-units lab lint test-site test-pdf bench assignments grade test-coursework clean

book: $(READY)
	$(BUILD)

# The site is built last, so that it links to the PDF.
pdf: have-tex $(READY)
	rm -rf _build/latex
	$(BUILD) --builder latex
	cd _build/latex && latexmk -pdf -silent -halt-on-error -Werror isacbook.tex || \
		{ grep -A4 '^!' isacbook.log || grep -E 'undefined|multiply' isacbook.log; exit 1; }
	cp _build/latex/isacbook.pdf isacbook.pdf
	$(BUILD)

have-tex:
	@command -v latexmk >/dev/null && command -v xelatex >/dev/null && \
		(for f in adjustbox.sty fplmr.pfb texgyrepagella-regular.otf; do kpsewhich $$f || exit; done) \
		>/dev/null || { printf '%s\n' "The PDF needs XeLaTeX, latexmk, and some packages and fonts." \
		"On Debian or Ubuntu: sudo apt-get install --no-install-recommends $(TEX)" \
		"Elsewhere, install the full TeX Live, which on a Mac is called MacTeX." >&2; exit 1; }

# The build runs every notebook, and fails on a false claim or a warning.
test: test-units $(SITE)

# These run every notebook too, at other sizes. nbval, the way without make, is tried on one.
test-units: $(READY)
	$(ONE_THREAD) $(BIN)/pytest -n2 --dist worksteal
	$(ONE_THREAD) $(BIN)/pytest --nbval-lax --nbval-current-env book/index.ipynb

lab: $(READY)
	$(BIN)/jupyter lab book

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Needs Chromium or Chrome on PATH. A file's tests share fixtures, and spend time waiting.
test-site: $(SITE)
	$(BIN)/python -m pip install --quiet playwright==1.66.1
	$(ONE_THREAD) $(BIN)/pytest -n3 --dist loadfile tests/browser

test-pdf: pdf
	$(BIN)/pytest tests/pdf

bench: $(READY)
	$(BIN)/python -m pip install --quiet pymanopt==2.2.1
	$(ONE_THREAD) TQDM_DISABLE=1 $(BIN)/python tests/benchmarks/run.py $(PARTS)

assignments: $(INSTRUCTOR_READY)
	$(INSTRUCTOR) book/coursework/handouts.py

# This runs the students' code. See book/instructors.md.
grade: $(INSTRUCTOR_READY)
	$(INSTRUCTOR) book/coursework/grade.py "$(SUBMISSIONS)" "$(GRADES)" --timeout $(TIMEOUT)

test-coursework: $(INSTRUCTOR_READY)
	$(INSTRUCTOR) -m pip install --quiet -c $(PINS) pytest pytest-xdist
	$(ONE_THREAD) $(INSTRUCTOR) -m pytest -n2 --dist loadfile tests/coursework

clean:
	rm -rf _build build isacbook.pdf

$(BIN)/python:
	@$(NEED_PYTHON)
	$(PYTHON) -m venv .venv

$(READY): requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@

$(INSTRUCTOR):
	@$(NEED_PYTHON)
	$(PYTHON) -m venv .venv-instructor

# jsonschema would spend two seconds of every graded notebook on rfc3987-syntax, an optional
# grammar for web addresses that Jupyter's schemas do not use.
$(INSTRUCTOR_READY): requirements.txt pyproject.toml | $(INSTRUCTOR)
	grep == requirements.txt > $(PINS)
	$(INSTRUCTOR) -m pip install --quiet -c $(PINS) -e ".[instructor]" nbgrader==0.9.6 latex2mathml==3.81.1
	$(INSTRUCTOR) -m pip uninstall --quiet --yes rfc3987-syntax
	touch $@
