# SPDX-License-Identifier: GPL-3.0-or-later
# Unit tests on a virtual clock, and end-to-end tests of the real programs on ptys.

UNIT_SOURCES := $(call sources,tests/unit tests/unit/*)
UNIT_PARTS := $(call objects,$(UNIT_SOURCES)) $(BUILD)/libsim.a $(BUILD)/libctl.a $(ARCHIVES)
UNIT_LIBS = $(shell $(PKG_CONFIG) --libs criterion)
PYTEST = BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e \
	$(PYTHON) -B -m pytest -q -p no:cacheprovider

# Tests gain nothing from optimisation, and take twice as long to compile with it.
$(BUILD)/obj/tests/unit/%.o: override CFLAGS += -O0 -U_FORTIFY_SOURCE
$(BUILD)/obj/tests/%.o: WARNINGS = -Wall -Wextra

$(BUILD)/unit-tests: $(UNIT_PARTS)
	$(LINK) $(UNIT_LIBS)

# Without CFLAGS, since it is loaded into programs with and without a sanitizer.
$(BUILD)/faulty-disk.so: tests/e2e/faulty_disk.c
	@mkdir -p $(@D)
	$(CC) $(OWN_CPPFLAGS) -std=c11 -Wall -Wextra -shared -fPIC -o $@ $< -ldl

.PHONY: check check-unit check-end-to-end check-examples test-programs end-to-end-programs
end-to-end-programs: all $(BUILD)/faulty-disk.so
test-programs: end-to-end-programs $(BUILD)/unit-tests

# One after the other, even under -j: a compiler beside them would only slow the tests down.
check: test-programs ## run the unit tests, a short simulation and the end-to-end tests
	$(MAKE) check-unit
	$(MAKE) check-world
	$(MAKE) check-end-to-end

check-unit: $(BUILD)/unit-tests ## run the unit tests
	$(BUILD)/unit-tests

check-end-to-end: end-to-end-programs ## run the end-to-end tests
	$(PYTEST) -n 3 tests/e2e

check-examples: $(BUILD)/dpslaved ## put the example .conf files through dpslaved --check
	set -e; for file in $(wildcard etc/*.conf examples/*.conf); do $< --check -c $$file; done
