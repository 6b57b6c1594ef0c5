# Adds the target `heapcheck`, which checks the program as a whole and fails on a finding. After an edit, only what the
# edit can affect is checked again. `make heapcheck-baseline` records today's findings, so that only new ones fail.
# It needs GNU make. Set any of these before `include heapbmc.mk`:

# The .c, .bc or .ll files. They follow from SRCS, SRC, SOURCES, OBJS, OBJ and OBJECTS, or else from BCS, or else *.c.
HEAPBMC_SOURCES ?= $(or $(heapbmc_listed),$(filter %.bc %.ll,$(BCS) $(BC) $(BITCODE)),$(wildcard *.c))
# Specs for all of them. Without any, list.c is checked against list.heap if that exists.
HEAPBMC_SPECS ?=
# More options, such as `--unwind 4` or `--baseline known.baseline`.
HEAPBMC_FLAGS ?=
# The compiler flags. Unless you set them, each file gets those of the command that `make -n` prints for it, if any.
heapbmc_asks := $(filter undefined,$(origin HEAPBMC_CFLAGS))
HEAPBMC_CFLAGS ?= $(CPPFLAGS) $(CFLAGS) $(TARGET_ARCH)
# Where results are kept between runs.
HEAPBMC_DIR ?= .heapcheck
HEAPBMC ?= heapbmc

heapbmc_goal := $(.DEFAULT_GOAL)

# The stem of build/util/a.o may be build/util/a, util/a or a, here or in a directory of sources.
heapbmc_tails = $1 $(if $(findstring /,$1),$(call heapbmc_tails,$(patsubst $(firstword $(subst /, ,$1))/%,%,$(patsubst /%,%,$1))))
heapbmc_homes = $(addsuffix /,$(subst :, ,$(VPATH)) $(SRCDIR) $(SRC_DIR) $(srcdir) src)
heapbmc_stems = $(foreach tail,$(call heapbmc_tails,$(patsubst %.c,%,$(basename $1))),$(tail) $(addsuffix $(tail),$(heapbmc_homes)))
heapbmc_find = $(firstword $(foreach stem,$(call heapbmc_stems,$1),$(wildcard $(addprefix $(stem),$2))))
heapbmc_others = .cc .cpp .cxx .m .s .S .asm
# A source that is not found is left to make, which knows `vpath` and the rules that generate one.
heapbmc_source = $(or $(call heapbmc_find,$1,.c),$(if $(call heapbmc_find,$1,$(heapbmc_others)),,$(patsubst %.c,%,$(notdir $(basename $1))).c))
heapbmc_named = $(filter %.c %.bc %.ll,$(SRCS) $(SRC) $(SOURCES) $(OBJS) $(OBJ) $(OBJECTS))
heapbmc_is_named = $(filter $(patsubst %.c,%,$(basename $(notdir $1))),$(basename $(notdir $(SRCS) $(SRC) $(SOURCES))))
heapbmc_objects = $(foreach object,$(filter %.o %.lo,$(OBJS) $(OBJ) $(OBJECTS)),$(if $(call heapbmc_is_named,$(object)),,$(object)))
heapbmc_listed = $(strip $(heapbmc_named) $(foreach object,$(heapbmc_objects),$(call heapbmc_source,$(object))))
heapbmc_foreign = $(strip $(filter $(addprefix %,$(heapbmc_others)),$(SRCS) $(SRC) $(SOURCES)) \
  $(foreach object,$(heapbmc_objects),$(if $(call heapbmc_source,$(object)),,$(object))))

# Make builds the prerequisites and finds them under VPATH. Files that are listed after the include are added as they are.
heapbmc_early := $(HEAPBMC_SOURCES)
heapbmc_inputs = $(strip $(filter %.c %.i %.bc %.ll,$^) $(filter-out $(heapbmc_early),$(HEAPBMC_SOURCES)))
# With -W, make prints the commands that it would run if each source had changed.
heapbmc_dry_run = { LC_ALL=C $(MAKE) -f $(firstword $(MAKEFILE_LIST)) -n -k -w -j1 heapbmc_is_asked=yes $(addprefix -W ,$(heapbmc_inputs)) \
  $(filter-out heapcheck%,$(.DEFAULT_GOAL)) $(or $(strip $(OBJS) $(OBJ) $(OBJECTS) $(BCS)),$(heapbmc_inputs:.c=.o)) 2>/dev/null </dev/null || :; } |
heapbmc_run = $(if $(heapbmc_is_asked),:,$(heapbmc_check))
heapbmc_check = $(if $(heapbmc_inputs),,$(error heapcheck has no files to check; set HEAPBMC_SOURCES)) \
  $(if $(heapbmc_foreign),$(warning heapcheck leaves out what is not C: $(heapbmc_foreign))) \
  $(if $(heapbmc_asks),$(heapbmc_dry_run)) $(HEAPBMC) make $(heapbmc_inputs) $(if $(heapbmc_asks),--commands /dev/stdin) \
  --cache $(HEAPBMC_DIR) $(addprefix --spec ,$(HEAPBMC_SPECS)) $(HEAPBMC_FLAGS)

# Each recipe is one command after a semicolon, so neither .ONESHELL nor .RECIPEPREFIX changes it.
.PHONY: heapcheck heapcheck-baseline heapcheck-clean
heapcheck: $(heapbmc_early) ; @$(heapbmc_run) -- $(CC) $(HEAPBMC_CFLAGS)
heapcheck-baseline: $(heapbmc_early) ; @$(heapbmc_run) --write-baseline -- $(CC) $(HEAPBMC_CFLAGS) || case $$? in 1 | 3) ;; *) exit 2 ;; esac
heapcheck-clean: ; rm -rf $(HEAPBMC_DIR)

.DEFAULT_GOAL := $(heapbmc_goal)
