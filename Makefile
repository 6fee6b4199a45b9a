PYTHON ?= python3
BIN := .venv/bin

.PHONY: test lint demo guide man bench

test: .venv/dev
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

demo: .venv/base
	$(BIN)/regbisect demo

guide: .venv/dev
	$(BIN)/pip install -q uv
	$(BIN)/python -m tests.guide docs/guide.md

man: .venv/dev
	$(BIN)/python -m tests.manpage docs/git-regbisect.1

# make bench GRAPHS=folder [ONLY="tests speed"] [CLONES=folder TEST_PYTHON=python]
bench: .venv/dev
	$(BIN)/pip install -q git_bayesect==1.2
	$(BIN)/python -m tests.benchmarks $(or $(GRAPHS),fixtures) $(ONLY) \
	  $(CLONES:%=--clones %) $(TEST_PYTHON:%=--python %)

.venv/base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check -e .
	touch $@

.venv/dev: .venv/base
	$(BIN)/pip install -q --disable-pip-version-check -e '.[dev]'
	touch $@
