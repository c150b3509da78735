# Every target creates an environment and installs what it needs. It takes Python 3.11 or later.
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

NEED_PYTHON = $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	"Python 3.11 or later is needed. Name one with: make PYTHON=python3.11")'

# The matrices are small, and BLAS threads only get in each other's way.
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

# Notebooks must find this environment's kernel before any other.
export PATH := $(CURDIR)/$(BIN):$(PATH)
export JUPYTER_PREFER_ENV_PATH := 1

# What the PDF needs, on Debian and Ubuntu. .ci/run reads this line.
TEX := latexmk texlive-xetex texlive-latex-extra texlive-fonts-recommended fonts-texgyre fonts-dejavu-core fonts-dejavu-extra

BUILD := $(BIN)/jupyter-book build . --all -W -n --keep-going

.PHONY: book pdf have-tex test lab lint test-site test-pdf bench assignments grade test-coursework clean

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

# xdist needs loadscope to keep the cells of a notebook together.
test: $(READY)
	$(ONE_THREAD) $(BIN)/pytest --nbval-lax --nbval-current-env -n2 --dist loadscope

lab: $(READY)
	$(BIN)/jupyter lab book

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Needs Chromium or Chrome on PATH.
test-site: book
	$(BIN)/python -m pip install --quiet playwright==1.66.1
	$(ONE_THREAD) $(BIN)/pytest tests/browser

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
	$(INSTRUCTOR) -m pip install --quiet -c $(PINS) pytest
	$(ONE_THREAD) $(INSTRUCTOR) -m pytest tests/coursework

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

$(INSTRUCTOR_READY): requirements.txt pyproject.toml | $(INSTRUCTOR)
	grep == requirements.txt > $(PINS)
	$(INSTRUCTOR) -m pip install --quiet -c $(PINS) -e ".[instructor]" nbgrader==0.9.6
	touch $@
