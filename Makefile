PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

# uv installs several times faster. pip is the fallback, for a network that only pip is set up for.
PIP := $(BIN)/python -m pip install --quiet
install = $(PIP) uv && $(BIN)/python -m uv pip install --quiet --editable $(1) || $(PIP) --editable $(1)

.PHONY: run serve test lint docs benchmark

run: $(VENV)/.installed
	$(BIN)/thalweg run ball-creek --replicates 25 --out results/ball-creek --force

serve: $(VENV)/.installed
	$(BIN)/thalweg serve

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses $(JOBS) --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-docs
	rm -rf build/docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/docs
	@echo "Open build/docs/index.html"

benchmark: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(call install,.)
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/pyvenv.cfg
	$(call install,".[dev]")
	touch $@ $(VENV)/.installed

$(VENV)/.installed-docs: pyproject.toml | $(VENV)/pyvenv.cfg
	$(call install,".[docs]")
	touch $@ $(VENV)/.installed
