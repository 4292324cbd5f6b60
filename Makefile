PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

# uv installs several times faster. pip is the fallback, for a network that only pip is set up for.
PIP := $(BIN)/python -m pip install --quiet
# Both take an older release with a wheel before a newer one that would need a compiler.
install = $(PIP) uv && $(BIN)/python -m uv pip install --quiet --only-binary :all: --no-binary thalweg --editable $(1) \
	|| $(PIP) --prefer-binary --editable $(1)
WITH_UV := PATH="$(abspath $(BIN)):$$PATH"

.PHONY: run serve test test-windows wheels lint docs benchmark validation

run: $(VENV)/.installed
	$(BIN)/thalweg run ball-creek --replicates 25 --out results/ball-creek --force

serve: $(VENV)/.installed
	$(BIN)/thalweg serve

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses $(JOBS) --dist loadfile

test-windows: $(VENV)/.installed-dev
	$(WITH_UV) .ci/windows-python install
	$(BIN)/python -m pytest .ci/test_windows.py --capture=no --durations=0

wheels: $(VENV)/.installed-dev
	$(WITH_UV) .ci/wheels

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

validation: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks._validation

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
