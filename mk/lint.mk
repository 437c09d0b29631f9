# SPDX-License-Identifier: GPL-3.0-or-later
# Style and static checks. `make build/lint/fdl/frame.tidy` runs clang-tidy on one file.

C_DIRS := $(wildcard base fdl dp iomodules daemon tools examples tests)
C_FILES := $(sort $(shell find $(C_DIRS) -name '*.[ch]'))
SCRIPTS = $(shell grep -rlE '^.!/bin/(ba)?sh' bootstrap .ci mk debian tests)
TYPED_PYTHON = $(shell find $(filter-out tests,$(C_DIRS)) mk docs -name '*.py')
TIDY_STAMPS := $(patsubst %.c,$(BUILD)/lint/%.tidy,$(filter %.c,$(C_FILES)))
LINT_VENV := $(BUILD)/lint/venv

# The analyzer's default of 225000 nodes a function takes several times as long.
TIDY_FLAGS := -Xclang -analyzer-config -Xclang max-nodes=20000

LINTS := lint-format lint-shell lint-python lint-man lint-layers lint-dcon lint-time-limits \
	lint-tidy
.PHONY: lint format $(LINTS)
lint: $(LINTS) ## check style, layering and manual pages, and run the static analyzers

format: $(LINT_VENV)/ready ## lay out the C and Python sources
	clang-format -i $(C_FILES)
	$(LINT_VENV)/bin/ruff format --no-cache .

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

lint-shell:
	shellcheck $(SCRIPTS)
	$(if $(COMPLETIONS),shellcheck --shell=bash $(COMPLETIONS))

lint-python: $(LINT_VENV)/ready
	$(LINT_VENV)/bin/ruff check --no-cache .
	$(LINT_VENV)/bin/ruff format --no-cache --check .
	$(if $(TYPED_PYTHON),$(LINT_VENV)/bin/mypy --strict --cache-dir=$(BUILD)/lint/mypy \
		$(TYPED_PYTHON))

lint-man:
	$(if $(MAN_PAGES),mandoc -T lint -W warning $(MAN_PAGES))

lint-layers: $(BUILD)/libcore.a
	mk/check-layers $<

lint-dcon: $(BUILD)/libcore.a
	@mk/check-dcon $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard iomodules/dcon/*.c))

# tests/unit/time_limit.h says why.
lint-time-limits:
	@! grep -rnE '\.timeout = [0-9.]+[,)]' tests/unit

lint-tidy: $(TIDY_STAMPS)

$(BUILD)/lint/%.tidy: %.c .clang-tidy
	@mkdir -p $(@D)
	@$(CC) $(OWN_CPPFLAGS) -MM -MP -MT $@ -MF $(@:.tidy=.d) $<
	@clang-tidy --quiet $< -- -std=c11 $(OWN_CPPFLAGS) $(TIDY_FLAGS) -fno-caret-diagnostics
	@touch $@

$(LINT_VENV)/ready: mk/lint-requirements.txt
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --no-compile --requirement $<
	@touch $@

-include $(wildcard $(TIDY_STAMPS:.tidy=.d))
