# Each target makes its own virtual environment, and installs qrstock into it from this folder.
PYTHON ?= python3
BENCH_VENV ?= .venv-bench
SOURCES := pyproject.toml setup.py $(shell find src/qrstock -type f -name '*.p[yx]*' ! -name '*.pyc' -o -name '*.[ch]')
CHECKED := $(CURDIR)/build/checked/site

.PHONY: run test test-wheel platforms lint docs test-checked fuzz bench promise clean

run: .venv-run/installed
	.venv-run/bin/qrstock plan examples/items.csv --history examples/sales.csv --fill-rate 97% \
		--fill-rate-weight value --today 2026-07-06

test: .venv-test/installed
	.venv-test/bin/python -m pytest $(ARGS)

test-wheel: .venv-test/installed
	.venv-test/bin/python tools/check_wheel.py build/wheel

platforms: .venv-test/installed
	.venv-test/bin/python -m tools.platforms $(TARGETS) -- $(ARGS)

lint: .venv-test/installed
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	PATH="$(CURDIR)/.venv-test/bin:$$PATH" cython-lint src examples
	.venv-test/bin/mypy
	.venv-test/bin/python tools/check_imports.py

# Any warning is an error: a broken link, or a public argument that its docstring leaves out.
docs: .venv-test/installed
	.venv-test/bin/sphinx-build --quiet --fresh-env --fail-on-warning docs build/docs
	@echo "Open build/docs/index.html"

# Bounds checks, AddressSanitizer and UBSan; for Linux and GCC. Python itself leaks by design.
SANITIZED = PYTHONPATH="$(CHECKED)" PYTHONMALLOC=malloc \
	ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0 \
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) libstdc++.so.6" .venv-test/bin/python

# These spend minutes in sanitized Python, and reach nothing in the core that the others do not.
OUTSIDE_THE_CORE = $(addprefix --ignore=tests/,cli files plan project test_plot.py) \
	-k "not (test_history or test_command or fuzzed or local_search)"

test-checked: build/checked/installed
	$(SANITIZED) -c "import qrstock; assert 'checked' in qrstock.__file__"
	$(SANITIZED) -m pytest --capture=sys -p no:cacheprovider $(OUTSIDE_THE_CORE) $(ARGS)

fuzz: build/checked/installed
	$(SANITIZED) -m tests.fuzz $(or $(ARGS),1000000)

bench: $(BENCH_VENV)/installed
	$(BENCH_VENV)/bin/python -m pip install --quiet --no-deps stockpyl
	$(BENCH_VENV)/bin/python -m pytest benchmarks -q --benchmark-columns=median,iqr,rounds \
		--benchmark-sort=mean $(ARGS)

promise: .venv-test/installed
	.venv-test/bin/python -m benchmarks.promise "$(DATA)"

clean:
	rm -rf .venv-run .venv-test .venv-bench build dist src/*.egg-info

# A newcomer's first command should be quick. So the build has no environment of its own, nothing is
# compiled to bytecode beforehand, and Python's own pip serves if it is new enough for --python.
REQUIRED = import tomllib; project = tomllib.load(open("pyproject.toml", "rb")); \
	print(*project["build-system"]["requires"], *project["project"]["dependencies"], sep="\n")
QUICKLY = install --quiet --no-compile --disable-pip-version-check

.venv-run/installed: $(SOURCES)
	$(PYTHON) -m venv --without-pip $(@D)
	$(PYTHON) -c '$(REQUIRED)' > $(@D)/required.txt
	pip="$(PYTHON) -m pip --python $(@D)/bin/python"; \
	if ! $$pip $(QUICKLY) -r $(@D)/required.txt 2> /dev/null; then \
		pip="$(@D)/bin/python -m pip"; \
		$(PYTHON) -m venv $(@D) && $$pip $(QUICKLY) -r $(@D)/required.txt || exit 1; \
	fi; \
	QRSTOCK_QUICK=1 $$pip $(QUICKLY) --no-deps --no-build-isolation .
	touch $@

.venv-test/installed: EXTRAS = [dev]
.venv-bench/installed: EXTRAS = [bench]
.venv-%/installed: $(SOURCES)
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet ".$(EXTRAS)"
	touch $@

build/checked/installed: .venv-test/installed
	rm -rf "$(CHECKED)"
	QRSTOCK_CHECKED=1 .venv-test/bin/python -m pip install --quiet --no-deps --no-build-isolation \
		--target "$(CHECKED)" .
	touch $@
