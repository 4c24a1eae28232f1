#include "bits/cycles.h"

#include "runtime/env.h"

#define TAKEN UINT32_MAX

uint32_t seq_take_cycle(seq_writer *writer, uint32_t *images, uint32_t start, uint32_t *members) {
    uint32_t length = 0;
    for (uint32_t at = start; images[at] != TAKEN;) {
        if (!seq_writer_proceed(writer, length)) return 0;
        members[length++] = at;
        uint32_t next = images[at];
        images[at] = TAKEN;
        at = next;
    }
    return length;
}

seq_tour seq_tour_start(seq_container *container, seq_mapping mapping, uint32_t length) {
    seq_tour tour = {container, mapping, length, 0,
                     seq_allocate_zeroed(container->env, length / 64 + 1, sizeof *tour.passed)};
    if (!tour.passed) seq_pages_fail(&container->pages, SEQ_NOMEM);
    return tour;
}

static bool has_passed(const seq_tour *tour, uint64_t element) {
    return tour->passed[element / 64] >> element % 64 & 1;
}

bool seq_tour_step(seq_tour *tour, int64_t *element) {
    uint64_t at = (uint64_t)*element;
    if (!tour->passed || !seq_container_proceed(tour->container, tour->steps++) ||
        at >= tour->length || has_passed(tour, at))
        return false;
    tour->passed[at / 64] |= (uint64_t)1 << at % 64;
    *element = seq_map(tour->mapping, *element);
    return true;
}

bool seq_tour_finish(seq_tour *tour, bool sound, uint32_t longest) {
    sound &= tour->passed != NULL;
    for (uint32_t start = 0; sound && start < tour->length; start++) {
        if (has_passed(tour, start)) continue;
        int64_t at = start;
        uint32_t steps = 0;
        do sound = steps++ < longest && seq_tour_step(tour, &at);
        while (sound && at != start);
    }
    seq_free(tour->container->env, tour->passed);
    return sound;
}
