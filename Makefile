PYTHON ?= python3
BIN := .venv/bin

# The tests start many processes, which are slow without Python's bytecode cache.
unexport PYTHONDONTWRITEBYTECODE

# uv is several times quicker than pip, but does not follow pip's settings for mirrors.
# The last line compiles the engine in the background, so that no lesson has to wait for it.
define install
	@echo "Installing into .venv, which takes a minute or two."
	@$(BIN)/python -m pip install --quiet uv \
		&& $(BIN)/uv pip install --quiet $(2) --python $(BIN)/python --editable '$(1)' \
		|| $(BIN)/python -m pip install --quiet --editable '$(1)'
	@$(BIN)/fiedler-abm run path:2 --until 1 >/dev/null 2>&1 &
endef

.PHONY: run test lint install

run: install  ## open the page
	$(BIN)/fiedler-abm app

install: .venv/installed

test: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Try: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(call install,.,--compile-bytecode)
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(call install,.[dev])
	@touch .venv/installed $@
