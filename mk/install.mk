# SPDX-License-Identifier: GPL-3.0-or-later
# make install and make uninstall.

BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
DOCDIR ?= $(DATADIR)/doc/dpslaved
UNITDIR ?= $(PREFIX)/lib/systemd/system
SYSUSERSDIR ?= $(PREFIX)/lib/sysusers.d
CATALOGDIR ?= $(PREFIX)/lib/systemd/catalog
NEEDRESTARTDIR ?= $(SYSCONFDIR)/needrestart/conf.d
COMPLETIONDIR ?= $(DATADIR)/bash-completion/completions
INSTALL ?= install

MAN_PAGES := $(wildcard docs/man/*.[1-8])
COMPLETIONS := $(wildcard tools/*/*.bash)
UNITS := $(wildcard systemd/*.service systemd/*.service.in)
CONF := $(SYSCONFDIR)/dpslaved/dpslaved.conf

# Every installed file but the user's .conf, as SOURCE:DESTINATION. Both targets go by these.
into = $(foreach file,$(wildcard $(2)),$(file):$(1)/$(notdir $(file)))
INSTALLED_PROGRAMS = $(BUILD)/dpslaved:$(SBINDIR)/dpslaved \
	$(BUILD)/dpslavectl:$(BINDIR)/dpslavectl $(BUILD)/dpslave-sim:$(BINDIR)/dpslave-sim
INSTALLED_TEMPLATES = $(patsubst %.in,%,$(call into,$(UNITDIR),$(UNITS))) \
	$(foreach n,1 5 8,$(call into,$(MANDIR)/man$(n),docs/man/*.$(n)))
INSTALLED_DATA = \
	$(addsuffix :$(SYSUSERSDIR)/dpslaved.conf,$(wildcard systemd/*sysusers*)) \
	systemd/needrestart.conf:$(NEEDRESTARTDIR)/dpslaved.conf \
	$(call into,$(CATALOGDIR),systemd/*.catalog) \
	$(patsubst %.bash,%,$(call into,$(COMPLETIONDIR),$(COMPLETIONS))) \
	$(call into,$(DATADIR)/dpslaved,tools/*/*.lua) \
	$(call into,$(DOCDIR),README.md) \
	$(call into,$(DOCDIR)/docs,docs/*.md docs/*.svg) \
	$(call into,$(DOCDIR)/examples,etc/*.conf examples/*.c) \
	$(call into,$(DOCDIR)/examples/modules.d,etc/modules.d/*)
OWN_DIRECTORIES = $(DOCDIR)/examples/modules.d $(DOCDIR)/examples $(DOCDIR)/docs $(DOCDIR) \
	$(DATADIR)/dpslaved $(SYSCONFDIR)/dpslaved/modules.d $(SYSCONFDIR)/dpslaved

# Runs the command $(2) for each pair of $(1), with $$from and $$to set.
for_each_file = set -e; for pair in $(1); do \
	from=$${pair%%:*} to="$(DESTDIR)$${pair\#*:}"; $(2); done
FILL_IN = sed -e 's|@SBINDIR@|$(SBINDIR)|g' -e 's|@BINDIR@|$(BINDIR)|g' \
	-e 's|@SYSCONFDIR@|$(SYSCONFDIR)|g' -e 's|@VERSION@|$(VERSION)|g'

.PHONY: install uninstall
install: all ## install under PREFIX (/usr/local), keeping an existing .conf
	@$(call for_each_file,$(INSTALLED_PROGRAMS),$(INSTALL) -vD -m 755 $$from "$$to")
	@$(call for_each_file,$(INSTALLED_DATA) $(INSTALLED_TEMPLATES),\
		$(INSTALL) -vD -m 644 $$from "$$to")
	@$(call for_each_file,$(INSTALLED_TEMPLATES),$(FILL_IN) $$from >"$$to")
	@$(INSTALL) -vd "$(DESTDIR)$(SYSCONFDIR)/dpslaved/modules.d"
	@if [ -e "$(DESTDIR)$(CONF)" ] || [ -L "$(DESTDIR)$(CONF)" ]; then \
		echo "kept $(DESTDIR)$(CONF)"; \
	else \
		$(INSTALL) -v -m 644 etc/dpslaved.conf "$(DESTDIR)$(CONF)"; \
	fi
ifeq ($(DESTDIR),)
	@printf '%s\n' '' 'To run it as a service, edit $(CONF), and then as root:' \
		'  systemd-sysusers && journalctl --update-catalog && systemctl daemon-reload' \
		'  systemctl enable --now dpslaved'
endif

uninstall: ## remove what install put there, but for a .conf that was edited
	@$(call for_each_file,$(INSTALLED_PROGRAMS) $(INSTALLED_DATA) $(INSTALLED_TEMPLATES),\
		rm -vf "$$to")
	@if [ ! -L "$(DESTDIR)$(CONF)" ] && cmp -s etc/dpslaved.conf "$(DESTDIR)$(CONF)"; then \
		rm -v "$(DESTDIR)$(CONF)"; \
	elif [ -e "$(DESTDIR)$(CONF)" ]; then \
		echo "kept $(DESTDIR)$(CONF)"; \
	fi
	@for directory in $(OWN_DIRECTORIES); do \
		rmdir "$(DESTDIR)$$directory" 2>/dev/null || true; \
	done

# SYSCONFDIR is compiled in, so a build for another one must not be installed.
SYSCONFDIR_STAMP := $(BUILD)/obj/sysconfdir$(subst /,-,$(SYSCONFDIR))
$(call objects,$(shell grep -rlw --include='*.c' SYSCONFDIR daemon tools)): $(SYSCONFDIR_STAMP)
$(SYSCONFDIR_STAMP):
	@mkdir -p $(@D) && rm -f $(@D)/sysconfdir-* && touch $@
