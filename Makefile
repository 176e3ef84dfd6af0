PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXT := $(shell find ext -type f)
PIP ?= $(BIN)/python -m pip
INSTALL := $(PIP) install --quiet $(PIP_FLAGS) --editable
SANITIZERS := -fsanitize=address,undefined
SANITIZED := build/sanitized
CROSS_COMPILERS := x86_64-w64-mingw32-gcc aarch64-linux-gnu-gcc
WINDOWS_TESTS ?= tests/cli tests/jobs/batch tests/jobs/chunks tests/jobs/test_file.py \
	tests/jobs/test_outputs.py tests/service tests/ext --ignore tests/ext/test_cpu_levels.py
FUZZ := png jpeg tiff heif mp4 streams text
FUZZ_SECONDS ?= 600

.PHONY: build demo test lint sanitize cross-compile test-windows test-arm audit fuzz clean

build: $(VENV)/built

demo: build
	$(BIN)/videohe enhance samples/demo.mp4 --overwrite
	$(BIN)/videohe enhance samples/faults.mp4 --mode restore --split --overwrite

test: $(VENV)/test-tools build
	$(BIN)/python -m pytest -n auto $(PYTEST_FLAGS)

lint: $(VENV)/lint-tools build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint ext
	$(BIN)/mypy
	$(BIN)/lint-imports

# Python's own allocator would hide small overruns.
sanitize: $(VENV)/test-tools $(SANITIZED)/built
	cp -R tests pyproject.toml $(SANITIZED)
	cd $(SANITIZED) && LD_PRELOAD="$$($(CC) -print-file-name=libasan.so)" PYTHONMALLOC=malloc \
		ASAN_OPTIONS=detect_leaks=0 $(abspath $(BIN))/python -m pytest -n auto --capture=sys \
		tests/ext --ignore tests/ext/test_cpu_levels.py

cross-compile: $(CROSS_COMPILERS:%=cross-compile-%)

cross-compile-%:
	for source in $(filter %.c,$(EXT)); do \
		$* -c -O1 -Wall -Werror -Iext $$source -o /dev/null || exit; \
	done

test-windows:
	PYTHON=$(PYTHON) scripts/test-windows -n auto $(WINDOWS_TESTS) $(PYTEST_FLAGS)

test-arm: $(VENV)/test-tools build
	PYTHON=$(abspath $(BIN))/python scripts/test-arm

# --strict makes it a failure if a package cannot be looked up.
audit: | $(BIN)/python
	$(PIP) install --quiet pip-audit
	$(BIN)/pip-audit --strict .

fuzz: $(FUZZ:%=fuzz-%)

fuzz-%: $(VENV)/fuzz-tools build
	$(BIN)/python -m tests.fuzz $* -max_total_time=$(FUZZ_SECONDS)

clean:
	rm -rf $(VENV) build dist *.egg-info videohe/_ext/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/built: pyproject.toml setup.py $(EXT) | $(BIN)/python
	$(INSTALL) .
	touch $@

# A second build, apart from the first. With sanitizers, -O3 takes several times as long as -O1.
$(SANITIZED)/built: setup.py $(EXT) $(shell find videohe -name '*.py') | $(VENV)/test-tools
	$(PIP) install --quiet --upgrade cython setuptools
	VIDEOHE_CFLAGS="-O1 $(SANITIZERS) -fno-sanitize-recover=all" LDFLAGS="$(SANITIZERS)" \
		$(BIN)/python setup.py --quiet build --build-lib $(@D) --build-temp $(@D)
	touch $@

# Every install compiles, so each of these also stands for the ones above it.
$(VENV)/test-tools: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[test]"
	touch $@ $(VENV)/built

$(VENV)/lint-tools: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[test,lint]"
	touch $@ $(VENV)/test-tools $(VENV)/built

$(VENV)/fuzz-tools: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[test,fuzz]"
	touch $@ $(VENV)/test-tools $(VENV)/built
