/* The ways in which a column's dates are spelled, from which a package chooses an Arrow type. */
#ifndef EXT_ARROW_SPELLINGS_H
#define EXT_ARROW_SPELLINGS_H

#include "rows/table.h"

/* Writes a JSON array with midnight of 2000-01-01 in each spelling of a column of text. False if
 * there are over 32, or if a value is no date, has the hour 24 or has over 9 digits of a fraction.
 * It reads rows only where a segment has changes, or no dictionary of dates. */
bool spellings_write(table *rows, size_t column, sqlite3_str *out);

#endif
