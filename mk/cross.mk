# SPDX-License-Identifier: GPL-3.0-or-later
# Builds for ARM gateways, against Debian's libraries unpacked under $(BUILD)/ARCH/root.

TRIPLET_arm64 := aarch64-linux-gnu
TRIPLET_armhf := arm-linux-gnueabihf
ROOT_PACKAGES := libc6-dev libserialport-dev libsystemd-dev libconfig-dev libinih-dev \
	libjansson-dev

# Expands to make's arguments for the architecture $(1).
cross_root = $(abspath $(BUILD)/$(1)/root)
cross_variables = BUILD=$(BUILD)/$(1) AR=$(TRIPLET_$(1))-ar \
	CC='$(TRIPLET_$(1))-gcc --sysroot=$(cross_root)' \
	PKG_CONFIG='env PKG_CONFIG_LIBDIR=$(cross_root)/usr/lib/$(TRIPLET_$(1))/pkgconfig \
	PKG_CONFIG_SYSROOT_DIR=$(cross_root) $(PKG_CONFIG)'

.PHONY: cross cross-arm64 cross-armhf cross-armv6
cross: cross-arm64 cross-armhf cross-armv6 ## build for arm64, armhf and ARMv6, into build/ARCH

cross-arm64 cross-armhf: cross-%: $(BUILD)/%/root
	$(MAKE) $(call cross_variables,$*) all

# 32-bit Raspberry Pi OS compiles for ARMv6, which has no 64-bit atomics. Debian's libraries are for
# ARMv7, so this shows that the programs link there; it does not make ones for a Pi Zero.
cross-armv6: $(BUILD)/armhf/root
	$(MAKE) $(call cross_variables,armhf) BUILD=$(BUILD)/armv6 \
		CFLAGS='$(CFLAGS) -marm -march=armv6+fp' all
	@! $(TRIPLET_armhf)-nm -D $(BUILD)/armv6/dpslaved | grep -E ' (clock_gettime|l?stat|open)@' || \
		{ echo "these calls have a 32-bit time_t or off_t; check WIDE_TYPES" >&2; exit 1; }

$(BUILD)/arm64/root $(BUILD)/armhf/root: $(BUILD)/%/root:
	mk/debian-root $* $@ $(ROOT_PACKAGES)
