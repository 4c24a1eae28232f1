#include "sequence/grouping.h"

enum {
    BATCH = 1 << 20 /* bounds the working memory, at 40 bytes each */
};

void seq_visit_groups(const seq_sequence *sequence, seq_decoder *decoder, uint32_t first,
                      uint32_t count, seq_group_visitor *visit, const void *user, int64_t *output) {
    seq_container *container = sequence->container;
    uint32_t room = SEQ_MIN(count, BATCH);
    seq_pair *members = seq_allocate(container->env, room, sizeof *members + sizeof(int64_t));
    if (!members) seq_pages_fail(&container->pages, SEQ_NOMEM);
    for (uint32_t done = 0; members && done < count; done += BATCH) {
        uint32_t size = SEQ_MIN(count - done, BATCH);
        seq_sequence_decode(sequence, decoder, first + done, size, output + done);
        if (!seq_container_proceed(container, done)) break;
        for (uint32_t i = 0; i < size; i++) members[i] = (seq_pair){output[done + i], done + i};
        seq_pages_fail(&container->pages, seq_sort_pairs(container->env, members, size));
        for (uint32_t i = 0, end = 0; i < size && container->pages.status == SEQ_OK; i = end) {
            int64_t value = members[i].key;
            while (end < size && members[end].key == value) end++;
            seq_group group = {value, seq_sequence_rank(sequence, value, first + done), end - i,
                               members + i, members + room};
            visit(user, &group, output);
            if (end / SEQ_POLL_STEP > i / SEQ_POLL_STEP)
                seq_pages_fail(&container->pages, seq_poll(container->env));
        }
    }
    seq_free(container->env, members);
}
