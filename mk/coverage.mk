# SPDX-License-Identifier: GPL-3.0-or-later
# Line coverage of the pure layers by the unit tests. Only those layers are built anew.

COVERAGE := $(BUILD)/coverage
LEAST_COVERAGE := 90

.PHONY: coverage coverage-library
coverage: $(COVERAGE)/unit-tests ## measure the unit tests' coverage of fdl, dp and iomodules
	find $(COVERAGE) -name '*.gcda' -delete
	$(COVERAGE)/unit-tests
	@for layer in fdl dp iomodules; do \
		gcovr --root . --filter $$layer/ --fail-under-line $(LEAST_COVERAGE) \
			--output $(COVERAGE)/$$layer.txt $(COVERAGE)/obj/$$layer || failed=1; \
		sed -n "s|^TOTAL.* \([0-9]*%\).*|$$layer: \1 of lines; see $(COVERAGE)/$$layer.txt|p" \
			$(COVERAGE)/$$layer.txt; \
	done; test -z "$$failed"

coverage-library:
	$(MAKE) BUILD=$(COVERAGE) LTO= CFLAGS='-O0 --coverage -fprofile-update=atomic' \
		$(COVERAGE)/libcore.a

$(COVERAGE)/unit-tests: $(filter-out %/libcore.a,$(UNIT_PARTS)) coverage-library
	$(CC) -pthread --coverage $(LDFLAGS) -o $@ $(filter %.o %.a,$^) $(COVERAGE)/libcore.a \
		$(LIBS) $(UNIT_LIBS) $(LDLIBS)
