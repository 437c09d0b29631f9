# SPDX-License-Identifier: GPL-3.0-or-later
# The same tests on instrumented builds, in $(BUILD)/asan and $(BUILD)/tsan.

ASAN := BUILD=$(BUILD)/asan LTO= \
	CFLAGS='-O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer'
TSAN := BUILD=$(BUILD)/tsan LTO= CFLAGS='-O1 -g -fsanitize=thread'

# Makes $(2), and fails on a report from any process, even one whose end no test looks at.
define make_sanitized
rm -rf $(BUILD)/$(1)/reports && mkdir $(BUILD)/$(1)/reports
+options=halt_on_error=1:log_path=$(abspath $(BUILD))/$(1)/reports/report; \
	ASAN_OPTIONS=$$options TSAN_OPTIONS=$$options UBSAN_OPTIONS=$$options:print_stacktrace=1 \
	$(MAKE) $(2); status=$$?; ! grep -r '' -h $(BUILD)/$(1)/reports && exit $$status
endef

.PHONY: check-sanitizers check-threads asan-programs tsan-programs
check-sanitizers: asan-programs ## run all tests under ASan and UBSan
	$(call make_sanitized,asan,$(ASAN) check)

check-threads: tsan-programs ## run the end-to-end tests under ThreadSanitizer
	$(call make_sanitized,tsan,$(TSAN) check-end-to-end)

asan-programs:
	$(MAKE) $(ASAN) test-programs

tsan-programs:
	$(MAKE) $(TSAN) end-to-end-programs
