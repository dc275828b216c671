PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint long campaign

demo: $(VENV)/.installed
	$(BIN)/fdsim run cases/sloping-fault

test: lint
	$(BIN)/pytest -q -n 2

# The slow statistical tests, and the random campaign against the analytical solutions.
long: campaign
	$(BIN)/pytest -q -m long

campaign: $(VENV)/.installed-for-tests
	$(BIN)/python -m fdsim.validation.campaign

lint: $(VENV)/.installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-for-tests: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@
