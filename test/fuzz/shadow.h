/*
 * The shadow tables of the table `t` as an input. The first field is the log, and the rest are
 * blobs.
 *
 * The log names a blob by its place, size and checksum, which any change would spoil. So in an
 * input it has an escape byte, the blob's number and its kind instead.
 */
#ifndef FUZZ_SHADOW_H
#define FUZZ_SHADOW_H

#include "input.h"

void shadow_to_input(input *made);

/* Replaces the content of the shadow tables, with every checksum valid. */
void shadow_from_input(const input *given);

#endif
