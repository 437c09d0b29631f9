# SPDX-License-Identifier: GPL-3.0-or-later
# The page that is written from the module table.

$(BUILD)/module-reference: $(call objects,tools/module-reference/main.c) $(BUILD)/libcore.a
	$(CC) $(LINK_LTO) $(CFLAGS) $(LDFLAGS) -o $@ $^

.PHONY: docs check-docs
docs: $(BUILD)/module-reference ## write docs/modules.md from the module table
	$< >docs/modules.md

test-programs: $(BUILD)/module-reference
check: check-docs
check-docs: $(BUILD)/module-reference
	@$< | diff -u docs/modules.md - || { echo 'docs/modules.md is out of date: make docs'; exit 1; }
