# SPDX-License-Identifier: GPL-3.0-or-later
# Programs to copy from. They need nothing but the C library.

.PHONY: examples
examples: $(BUILD)/example-host ## build the example host for the pne-422 profile

$(BUILD)/example-host: $(call objects,examples/host.c)
	$(CC) $(LINK_LTO) $(CFLAGS) $(LDFLAGS) -o $@ $^

end-to-end-programs: $(BUILD)/example-host
