PYTHON ?= python3
BIN := .venv/bin

RECORDINGS ?= ../emgctl-recordings

.PHONY: demo test lint model dist test-dist

demo: .venv/.installed
	$(BIN)/emgctl demo

test: .venv/.installed-dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# With glibc's usual settings, a third of the training's time goes on handing memory back and forth.
model: .venv/.installed-model
	OPENBLAS_NUM_THREADS=1 MALLOC_ARENA_MAX=1 MALLOC_MMAP_MAX_=0 MALLOC_TOP_PAD_=268435456 $(BIN)/python -m model $(RECORDINGS) $(ARGS)

dist: .venv/.installed-dev
	$(BIN)/python -m installers $(ARGS)

test-dist: dist
	$(BIN)/pytest installers/checks
	.ci/packaging >installers/checked

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[gui]"
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[dev]"
	touch $@ .venv/.installed .venv/.installed-model

.venv/.installed-model: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[model]"
	touch $@
