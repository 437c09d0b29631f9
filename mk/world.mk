# SPDX-License-Identifier: GPL-3.0-or-later
# The whole system under faults: on a virtual clock from a seed, and for real on ptys.

CYCLES ?= 10000000
SEED ?= 1
SOAK_SECONDS ?= 600

$(BUILD)/world: $(call objects,$(wildcard tests/world/*.c)) $(BUILD)/libsim.a $(BUILD)/libcore.a
	$(LINK)

test-programs: $(BUILD)/world

.PHONY: check-world simulate soak soak-threads
check-world: $(BUILD)/world ## simulate some twenty plants under faults
	$< --seed 1 --cycles 200000

simulate: $(BUILD)/world ## judge the bounds over CYCLES bus cycles under faults, from SEED on
	$< --seed $(SEED) --cycles $(CYCLES)

soak: all ## run the daemon for SOAK_SECONDS while modules, ports and clients come and go
	BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e $(PYTHON) -B tests/soak/soak.py $(SOAK_SECONDS)

soak-threads: tsan-programs ## the same under ThreadSanitizer
	$(call make_sanitized,tsan,$(TSAN) soak)
