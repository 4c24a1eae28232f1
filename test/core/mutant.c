#include "mutant.h"

#include "bits/word.h"

void mutate(seq_buffer *part) {
    if (part->size < 2) return;
    size_t at = random_below(part->size - 1);
    uint8_t *bytes = part->bytes + at;
    size_t left = part->size - at;
    uint8_t old = bytes[0];
    size_t span = 1 + random_below(SEQ_MIN(left, 40));
    switch (random_below(6)) {
    case 0:
        bytes[0] ^= (uint8_t)(1U << random_below(8));
        break;
    case 1: /* counts that still add up */
        bytes[0]++;
        bytes[1]--;
        break;
    case 2: /* the same bits in another order */
        bytes[0] = bytes[span - 1];
        bytes[span - 1] = old;
        break;
    case 3:
        bytes[0] = (uint8_t)(old + random_below(5) - 2);
        break;
    case 4:
        memset(bytes, random_below(2) ? 0xff : 0, span);
        break;
    default:
        for (size_t i = 0; i < span; i++) bytes[i] = (uint8_t)random_word();
    }
}

void renumber(seq_buffer *directory) {
    seq_scanner rest = {.next = scratch_copy(directory->bytes, directory->size),
                        .left = directory->size};
    size_t at = random_below(directory->size);
    while (at > 0 && directory->bytes[at - 1] & 0x80) at--;
    seq_scan_bytes(&rest, at);
    seq_scan_varint(&rest, UINT64_MAX);
    seq_buffer_truncate(directory, at);
    uint64_t mask = seq_low_mask((unsigned)random_below(65));
    seq_buffer_varint(directory, random_below(2) ? mask : mask & random_word());
    seq_buffer_append(directory, rest.next, rest.left);
}

fate examine(const kind *type, seq_origin origin) {
    void *opened;
    seq_status status = type->open(origin, &opened, NULL);
    CHECK(status == SEQ_OK || status == SEQ_CORRUPT || status == SEQ_NEWER);
    if (status != SEQ_OK) return REFUSED;
    size_t length = type->length(opened);
    seq_status verdict = length <= MOST_ITEMS ? type->check(opened, NULL) : SEQ_CORRUPT;
    CHECK(verdict == SEQ_OK || verdict == SEQ_CORRUPT);
    trial rules = {.samples = verdict == SEQ_OK ? 100 : 30, .crafted = verdict != SEQ_OK};
    content data = {.length = SEQ_MIN(length, MOST_ITEMS)};
    (void)ANSWERED(&rules, type->list(opened, &data));
    type->probe(opened, data, &rules);
    type->close(opened);
    return verdict == SEQ_OK ? PASSED_CHECK : FAILED_CHECK;
}
