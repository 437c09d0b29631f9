# SPDX-License-Identifier: GPL-3.0-or-later
# `make help` lists the targets. CC, CFLAGS, CPPFLAGS, LDFLAGS, PREFIX and DESTDIR are yours.

VERSION := 1.0.0

BUILD ?= build
PREFIX ?= /usr/local
SYSCONFDIR ?= /etc
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
# Debian's own interpreter: the one that sees Debian's python3-* packages.
PYTHON ?= /usr/bin/python3

PACKAGES := libserialport libsystemd libconfig inih jansson
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes
# For 32-bit gateways. Neither time_t nor off_t is in any call that we make to those packages.
WIDE_TYPES := -D_FILE_OFFSET_BITS=64 -D_TIME_BITS=64
OWN_CPPFLAGS := -I. -D_GNU_SOURCE $(WIDE_TYPES) \
	-DVERSION='"$(VERSION)"' -DSYSCONFDIR='"$(SYSCONFDIR)"' \
	$(shell $(PKG_CONFIG) --silence-errors --cflags $(PACKAGES))
# With GCC the daemon is optimized across files, which saves a fifth of the bus thread's work.
# The other programs link faster without. `make LTO=` turns it off.
ifeq ($(origin LTO),undefined)
LTO := $(if $(findstring Free Software,$(shell $(CC) --version)),-flto=auto -ffat-lto-objects)
endif
LINK_LTO = $(if $(LTO),-fno-lto)
OWN_CFLAGS = -std=c11 -pthread $(LTO) $(WARNINGS) $(if $(WERROR),-Werror)
LIBS = -Wl,--as-needed $(shell $(PKG_CONFIG) --libs $(PACKAGES)) -lm
LINK = $(CC) -pthread $(LINK_LTO) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBS) $(LDLIBS)

sources = $(sort $(filter-out %/main.c,$(wildcard $(addsuffix /*.c,$(1)))))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

CORE_SOURCES := $(call sources,base fdl dp iomodules iomodules/*)
DAEMON_SOURCES := $(call sources,daemon daemon/*)
CTL_SOURCES := $(call sources,tools/dpslavectl tools/dpslavectl/*)
SIM_SOURCES := $(call sources,tools/dpslave-sim tools/dpslave-sim/*)
ARCHIVES := $(BUILD)/libdaemon.a $(BUILD)/libcore.a
PROGRAMS := $(BUILD)/dpslaved $(BUILD)/dpslavectl $(BUILD)/dpslave-sim

.PHONY: all help demo clean
all: $(PROGRAMS) ## build dpslaved, dpslavectl and dpslave-sim

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1\t\2/p' $(filter-out %.d,$(MAKEFILE_LIST)) | expand -t 18

demo: all ## run the daemon between a simulated PLC and a simulated rack
	$(BUILD)/dpslave-sim demo

clean: ## remove everything that was built
	rm -rf $(BUILD)

$(BUILD)/obj/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(CC) $(OWN_CPPFLAGS) $(CPPFLAGS) $(OWN_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/libcore.a: $(call objects,$(CORE_SOURCES))
$(BUILD)/libdaemon.a: $(call objects,$(DAEMON_SOURCES))
$(BUILD)/libctl.a: $(call objects,$(CTL_SOURCES))
$(BUILD)/libsim.a: $(call objects,$(SIM_SOURCES))
$(BUILD)/%.a:
	@mkdir -p $(@D) && rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/dpslaved: LINK_LTO = $(LTO)
$(BUILD)/dpslaved: $(call objects,daemon/main.c) $(ARCHIVES)
	$(LINK)
$(BUILD)/dpslavectl: $(call objects,tools/dpslavectl/main.c) $(BUILD)/libctl.a $(ARCHIVES)
	$(LINK)
$(BUILD)/dpslave-sim: $(call objects,tools/dpslave-sim/main.c) $(BUILD)/libsim.a $(ARCHIVES)
	$(LINK)

include $(sort $(wildcard mk/*.mk))
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
