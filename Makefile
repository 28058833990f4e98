PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test lint docs notebooks install

demo: .venv/installed
	@WANDB_MODE=offline $(BIN)/python demo.py

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed-dev
	rm -rf build/pages build/site
	$(BIN)/python -m manual.gather build/pages
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir manual --doctree-dir build/pages/.doctrees build/pages build/site
	@echo "Manual: build/site/index.html"

notebooks: .venv/installed-dev
	$(BIN)/python -m manual.notebooks notebooks/*.ipynb

install: .venv/installed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	@touch $@ .venv/installed
