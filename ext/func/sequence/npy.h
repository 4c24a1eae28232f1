/*
 * The header of a numpy file, in format versions 1 to 3:
 *
 *     | \x93NUMPY | major | minor | the dictionary's size | dictionary | items ...
 *
 * The size is little-endian, of 2 bytes in version 1 and 4 after. The dictionary is a Python
 * literal, padded with spaces: {'descr': '<u2', 'fortran_order': False, 'shape': (3,), }
 */
#ifndef EXT_FUNC_SEQUENCE_NPY_H
#define EXT_FUNC_SEQUENCE_NPY_H

#include "base/connection.h"

/* Integers of 1, 2, 4 or 8 bytes each, back to back. */
typedef struct raw_array {
    const uint8_t *items;
    size_t count, item_size;
    bool is_signed, is_big_endian;
} raw_array;

/* Fails, and returns false, unless the file is one whole array of integers in one dimension. */
bool npy_open(connection *conn, const uint8_t *file, size_t size, raw_array *array);

#endif
