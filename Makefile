PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
OLDEST ?= .venv-oldest

.PHONY: demo test lint long campaign oldest

demo: $(VENV)/.installed
	$(BIN)/fdsim run cases/sloping-fault

test: lint
	$(BIN)/pytest -q -n 2

# The slow statistical tests, and the random campaign against the analytical solutions.
long: campaign
	$(BIN)/pytest -q -m long

campaign: $(VENV)/.installed-for-tests
	$(BIN)/python -m fdsim.validation.campaign

# The tests with every direct dependency at its lower bound. PYTHON must be the oldest supported, 3.11.
oldest:
	$(PYTHON) -m venv $(OLDEST)
	$(OLDEST)/bin/python .ci/lower_bounds.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/pip install --quiet --constraint $(OLDEST)/constraints.txt --editable ".[test,benchmark]"
	$(OLDEST)/bin/pytest -q

lint: $(VENV)/.installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-for-tests: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@
