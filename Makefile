# Each target installs what it lacks, through scripts/setup.sh.
.PHONY: all example test soak test-install sanitize lint format fuzz bench wheel clean
.NOTPARALLEL:

JOBS ?= $(shell nproc)
FUZZ_SECONDS ?= 60
VENV := $(CURDIR)/build/venv/bin
CONFIGURE = cmake --log-level=WARNING -DMEASOPT_WERROR=$(if $(CI),ON,OFF) --preset
WITH_TESTS := -DMEASOPT_TESTS=ON -DMEASOPT_PYTHON=ON -DPython_EXECUTABLE=$(VENV)/python
PYTEST := PYTHONPATH=$(CURDIR)/build/python $(VENV)/pytest -q
CXX_FILES = $(shell find app include src python tests examples -name '*.cpp' -o -name '*.hpp')

all:
	@scripts/setup.sh build
	@$(CONFIGURE) release >/dev/null
	@cmake --build build -j $(JOBS) --target measopt_command

example: all
	build/measopt solve examples/batch-reactor/study.toml --report build/batch-reactor.html
	@echo "The report is in build/batch-reactor.html"

test:
	@scripts/setup.sh test
	@$(CONFIGURE) release $(WITH_TESTS) >/dev/null
	@cmake --build build -j $(JOBS)
	ctest --test-dir build -j $(JOBS) --output-on-failure --no-tests=error
	$(PYTEST) --ignore tests/python/test_install.py

soak:
	MEASOPT_TEST_EFFORT=10 $(MAKE) test

test-install: all
	@scripts/setup.sh test
	$(PYTEST) tests/python/test_install.py

sanitize:
	@scripts/setup.sh test
	@$(CONFIGURE) sanitize >/dev/null
	@cmake --build build/sanitize -j $(JOBS)
	MEASOPT_TEST_EFFORT=0.1 ctest --test-dir build/sanitize -j $(JOBS) --output-on-failure --no-tests=error
	MEASOPT=$(CURDIR)/build/sanitize/measopt $(PYTEST) tests/python/test_command.py

lint:
	@scripts/setup.sh lint
	@clang-format --dry-run --Werror $(CXX_FILES)
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy
	@$(CONFIGURE) release -B build/lint $(WITH_TESTS) -DMEASOPT_FUZZ=ON -DCMAKE_CXX_COMPILER=clang++ \
	    -DCMAKE_EXPORT_COMPILE_COMMANDS=ON >/dev/null
	run-clang-tidy -quiet -j $(JOBS) -p build/lint '^(?!.*nanobind)'
	clang-tidy --quiet examples/cpp/main.cpp -- -std=c++20 -Iinclude -isystem /usr/include/eigen3

format:
	@scripts/setup.sh lint
	@clang-format -i $(CXX_FILES)
	$(VENV)/ruff format

fuzz:
	@scripts/setup.sh fuzz
	@$(CONFIGURE) fuzz >/dev/null
	@cmake --build build/fuzz -j $(JOBS) --target fuzz_table fuzz_workbook fuzz_expression fuzz_study
	for name in table workbook expression study; do \
	  mkdir -p build/fuzz/corpus/$$name && \
	  build/fuzz/tests/fuzz/fuzz_$$name -max_total_time=$(FUZZ_SECONDS) -print_final_stats=1 -verbosity=0 -print_funcs=0 \
	    -artifact_prefix=tests/fuzz/corpus/$$name/ build/fuzz/corpus/$$name tests/fuzz/corpus/$$name || exit; \
	done

bench:
	@scripts/setup.sh test
	@scripts/setup.sh bench
	@$(CONFIGURE) release $(WITH_TESTS) >/dev/null
	@cmake --build build -j $(JOBS) --target measopt_command _core
	$(VENV)/python bench/run.py $(BENCH)

wheel:
	@scripts/setup.sh test
	$(VENV)/python scripts/build_wheel.py dist

clean:
	rm -rf build dist
