# Adds the target `heapcheck`, which checks each C file that changed and fails on a finding.
# It needs GNU make. Set any of these before `include heapbmc.mk`:

# The files to check.
HEAPBMC_SOURCES ?= $(or $(filter %.c,$(SRCS) $(SRC) $(SOURCES)),$(wildcard *.c))
# Specs for all of them. Without any, list.c is checked against list.heap if that exists.
HEAPBMC_SPECS ?=
# More options, such as `--unwind 4` or `--baseline heapbmc.baseline`.
HEAPBMC_FLAGS ?=
# The project's compiler flags. Only those that change what the C means are used.
HEAPBMC_CFLAGS ?= $(CPPFLAGS) $(CFLAGS)
# Where make remembers which files passed.
HEAPBMC_DIR ?= .heapcheck
HEAPBMC ?= heapbmc

heapbmc_goal := $(.DEFAULT_GOAL)
heapbmc_options = $(addprefix --spec ,$(HEAPBMC_SPECS)) $(HEAPBMC_FLAGS) -- $(HEAPBMC_CFLAGS)
heapbmc_above = $(if $(filter-out ./ /,$(dir $1)),$(dir $1) $(call heapbmc_above,$(patsubst %/,%,$(dir $1))))
heapbmc_configs = $(addsuffix heapbmc.toml,$(sort ./ $(foreach source,$(HEAPBMC_SOURCES),$(call heapbmc_above,$(source)))))
heapbmc_stamp = $(HEAPBMC_DIR)/$(subst ../,__/,$1).ok
heapbmc_stamps := $(foreach source,$(HEAPBMC_SOURCES),$(call heapbmc_stamp,$(source)))

.PHONY: heapcheck heapcheck-clean heapbmc-always

heapcheck: $(heapbmc_stamps)
	$(if $(heapbmc_stamps),,$(error heapcheck has no files to check; set HEAPBMC_SOURCES))

heapcheck-clean:
	rm -rf $(HEAPBMC_DIR)

# This file is replaced only when the options, the version or the set of optional files change.
$(HEAPBMC_DIR)/settings: heapbmc-always
	@mkdir -p $(@D)
	@{ $(HEAPBMC) --version && printf '%s\n' $(heapbmc_options) $(wildcard $(heapbmc_configs)); } > $@.new
	@if cmp -s $@.new $@; then rm $@.new; else mv $@.new $@; fi

define heapbmc_rule
$(call heapbmc_stamp,$1): $1 $(wildcard $(1:.c=.heap)) $(HEAPBMC_DIR)/settings
	@echo "heapbmc $$<"
	@mkdir -p $$(@D) && rm -f $$@ && touch $$@.started
	@$$(HEAPBMC) check $$< --make-target $$@ $$(heapbmc_options)
	@mv $$@.started $$@
endef
$(foreach source,$(sort $(HEAPBMC_SOURCES)),$(eval $(call heapbmc_rule,$(source))))

-include $(wildcard $(heapbmc_stamps:=.d))
.DEFAULT_GOAL := $(heapbmc_goal)
