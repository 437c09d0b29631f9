# SPDX-License-Identifier: GPL-3.0-or-later
# Speed and size, each beside its baseline. docs/performance.md has the method.

BENCH_PROGRAMS := $(BUILD)/bench-caller $(BUILD)/bench-responder $(BUILD)/bench-ports

$(BUILD)/bench-%: $(BUILD)/obj/tests/bench/%.o
	$(CC) $(LINK_LTO) $(CFLAGS) $(LDFLAGS) -o $@ $^

# The unit tests' objects are not optimised, so the virtual bus is compiled once more.
$(BUILD)/bench-ports: tests/bench/ports.c $(wildcard tests/unit/dp/vring.? tests/unit/dp/vport.?) \
		$(ARCHIVES)
	$(CC) $(OWN_CPPFLAGS) $(CPPFLAGS) -std=c11 -pthread $(LINK_LTO) $(CFLAGS) $(LDFLAGS) -o $@ \
		$(filter-out %.h,$^) $(LIBS) $(LDLIBS)

.SECONDARY: $(call objects,$(wildcard tests/bench/*.c))

.PHONY: bench
bench: all $(BENCH_PROGRAMS) ## measure speed and size; BENCH_FLAGS=--help lists the options
	BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e $(PYTHON) -B tests/bench/bench.py $(BENCH_FLAGS)
