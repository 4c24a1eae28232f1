/* Counts a scan's rows without listing them, by rank and from the overlay's index by value. */
#ifndef EXT_SCAN_COUNT_H
#define EXT_SCAN_COUNT_H

#include "scan/scan.h"

/* Whether count_window() can count a window's rows; and if `cheaply`, whether little is lost when
 * they are listed after all. */
bool count_is_possible(scan *source, const scan_window *window, bool cheaply);

/* The rows of the window that lie in `some` of its rowids. */
uint64_t count_window(scan *source, const scan_window *window, range some);

/* The part of the window that holds the row after `*skip` others, found by halving. It takes the
 * rows of the earlier parts off `*skip`. */
range count_to_row(scan *source, const scan_window *window, uint64_t *skip);

/* About the most rows that a scan has left to give. */
uint64_t count_estimate(scan *source);

#endif
