/* Numbers as people write them: -1,234.5, 1.234,5, 1 234, (5) and 1.5e3. No locale has a say. */
#ifndef EXT_IMPORT_NUMERAL_H
#define EXT_IMPORT_NUMERAL_H

#include "base/decimal.h"
#include "import/options.h"

typedef struct csv_numeral {
    decimal number;
    bool is_grouped; /* its thousands are set apart */
    bool is_debit;   /* (5) or 5-, as accountants write -5 */
    bool is_code;    /* it is spelled as numbers are not: 007, or +4930123456 */
} csv_numeral;

bool csv_numeral_parse(seq_text text, unsigned mark, csv_numeral *numeral);

/* The nearest double, which may be infinite. */
double csv_numeral_real(const csv_numeral *numeral);

/* The commonest case: an integer of up to 15 digits, which a double holds too, plainly written. */
static inline bool csv_plain_integer(seq_text text, int64_t *integer) {
    bool negative = text.size > 0 && text.bytes[0] == '-';
    size_t count = text.size - negative;
    if (count - 1 >= 15 || (text.bytes[negative] == '0' && count > 1)) return false;
    int64_t sum = 0;
    for (size_t i = negative; i < text.size; i++) {
        unsigned digit = (unsigned)(unsigned char)text.bytes[i] - '0';
        if (digit > 9) return false;
        sum = 10 * sum + digit;
    }
    *integer = negative ? -sum : sum;
    return true;
}

static inline bool csv_double_holds(int64_t integer) {
    return integer >= -((int64_t)1 << 53) && integer <= (int64_t)1 << 53;
}

#endif
