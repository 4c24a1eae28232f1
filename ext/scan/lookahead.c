#include "scan/lookahead.h"

#include "layouts/balanced/balanced.h"
#include "runtime/partner.h"
#include "sequence/batch.h"
#include "sequence/value_ranges.h"

enum {
    RING_PIECES = 8,
    MAX_RINGS = 8,
    FEWEST_PIECES = 16,
    LEAST_REACH_SHARE = 4, /* of the segment, since whole columns are paged in */
    HELD_CACHE_SHARE = 4,
    TABLE_BYTES = 1 << 18,
    ARENA_BYTES = TABLE_BYTES + 64 * PIECE_ROWS
};

/* Memory that is taken and given back as a stack, without the host. */
typedef struct arena {
    seq_env env;
    uint8_t *bytes;
    size_t used;
} arena;

typedef struct ring {
    size_t column;
    int64_t *raws;
    /* The reader's, and the second thread's: */
    const seq_sequence *sequences[2];
    seq_decoder decoders[2];
    seq_view *twin;
    arena memory;

    /* Under the lock: */
    uint32_t reading, unclaimed;
    uint32_t ready[RING_PIECES]; /* 1 + the piece that each holds, or 0 */
    bool is_busy[RING_PIECES];
} ring;

struct lookahead {
    segment *seg;
    seq_partner *partner;
    uint32_t end; /* of the whole pieces */
    ring rings[MAX_RINGS];
    size_t ring_count; /* the reader changes it under the lock */
    bool has_failed;   /* under the lock */
};

static void *resize_in_arena(void *user, void *memory, size_t size) {
    arena *own = user;
    if (memory && size == 0) own->used = (size_t)((uint8_t *)memory - own->bytes);
    if (memory || size > ARENA_BYTES - own->used) return NULL;
    memory = own->bytes + own->used;
    own->used += size + -size % sizeof(int64_t);
    return memory;
}

/* ---- Either thread, with the lock ---- */

static uint32_t lead_of_ring(const ring *own) {
    return own->unclaimed - own->reading;
}

static bool has_work(const lookahead *ahead, const ring *own) {
    return !ahead->has_failed && own->unclaimed < ahead->end && lead_of_ring(own) < RING_PIECES &&
           !own->is_busy[own->unclaimed % RING_PIECES];
}

/* Decodes the piece that will be wanted soonest. False if there is none to claim. */
static bool decode_piece(lookahead *ahead, seq_partner *partner, bool is_second) {
    ring *own = NULL;
    for (ring *next = ahead->rings; next < ahead->rings + ahead->ring_count; next++)
        if (has_work(ahead, next) && (!own || lead_of_ring(next) < lead_of_ring(own))) own = next;
    if (!own) return false;
    uint32_t piece = own->unclaimed++;
    size_t slot = piece % RING_PIECES;
    own->ready[slot] = 0;
    own->is_busy[slot] = true;
    seq_partner_unlock(partner, !is_second);
    const seq_sequence *sequence = own->sequences[is_second];
    seq_sequence_decode(sequence, &own->decoders[is_second], piece * PIECE_ROWS, PIECE_ROWS,
                        own->raws + slot * PIECE_ROWS);
    bool is_good =
        is_second ? seq_view_status(own->twin) == SEQ_OK : segment_settle(ahead->seg, sequence);
    seq_partner_lock(partner);
    own->is_busy[slot] = false;
    own->ready[slot] = is_good ? piece + 1 : 0;
    ahead->has_failed |= !is_good;
    return true;
}

static bool step_ahead(seq_partner *partner, void *user) {
    return decode_piece(user, partner, true);
}

/* ---- The reader's thread ---- */

/* The other layouts derive tables, or are seldom decoded. Many symbols need a larger table. */
static bool suits_lookahead(const seq_sequence *sequence) {
    return sequence && sequence->layout->decodes_from_pages && !seq_has_many_symbols(sequence);
}

lookahead *lookahead_start(segment *seg, seq_stretch reach, const bool *is_read) {
    connection *conn = seg->conn;
    uint32_t size = seq_stretch_size(reach);
    if (conn->env.threads < 2 || size < FEWEST_PIECES * PIECE_ROWS ||
        size < seg->rows / LEAST_REACH_SHARE)
        return NULL;
    uint64_t held = seg->rowset_part.size;
    bool gains = false;
    for (size_t column = 0; column < seg->column_count; column++) {
        const column_entry *entry = &seg->columns[column].entry;
        held += is_read[column] ? entry->values.size + entry->dictionary.size : 0;
        gains |= is_read[column] && !seg->columns[column].derived[DERIVED_RAWS].table &&
                 suits_lookahead(segment_sequence(seg, column));
    }
    if (!gains || held > seq_cache_budget(conn->cache) / HELD_CACHE_SHARE) return NULL;
    lookahead *ahead = seq_allocate_zeroed(&conn->env, 1, sizeof *ahead);
    if (!ahead) return NULL;
    ahead->seg = seg;
    ahead->end = reach.end / PIECE_ROWS;
    seq_cache_hold(conn->cache);
    ahead->partner = seq_partner_start(&conn->env, step_ahead, ahead);
    if (ahead->partner) return ahead;
    lookahead_stop(ahead);
    return NULL;
}

/* Lends the twin the pages of the reader's view, and cuts it off from the cache and the host. */
static void detach_twin(ring *own, segment *seg) {
    seq_pages *lent = &own->sequences[0]->container->pages;
    seq_container *container = &own->twin->container;
    if (container->pages.count != lent->count) fail_core(seg->conn, SEQ_CORRUPT, NULL);
    for (size_t page = 0; page < lent->count && connection_work(seg->conn, 1); page++)
        container->pages.table[page] = seq_pages_frame(lent, page);
    segment_settle(seg, own->sequences[0]);
    own->memory.env = (seq_env){.resize = resize_in_arena, .user = &own->memory};
    own->sequences[1] = own->twin->sequence;
    container->env = &own->memory.env;
    container->pages.cache = NULL;
}

static void free_ring(connection *conn, ring *own) {
    if (own->twin) {
        own->twin->container.env = &conn->env;
        own->twin->container.pages.cache = conn->cache;
    }
    seq_close(own->twin);
    sqlite3_free(own->decoders[0].table);
    sqlite3_free(own->raws);
}

/* A column gets a ring when it is first decoded. NULL if it has none. */
static ring *ring_of(lookahead *ahead, size_t column, uint32_t piece) {
    segment *seg = ahead->seg;
    ring *own = ahead->rings;
    for (; own < ahead->rings + ahead->ring_count; own++)
        if (own->column == column) return own;
    const seq_sequence *sequence = segment_sequence(seg, column);
    if (ahead->ring_count == MAX_RINGS || !suits_lookahead(sequence)) return NULL;
    size_t count = (size_t)RING_PIECES * PIECE_ROWS;
    *own = (ring){.column = column,
                  .raws = allocate(seg->conn, count * sizeof *own->raws + ARENA_BYTES, 1),
                  .sequences = {sequence},
                  .decoders = {{.budget = TABLE_BYTES}, {.budget = TABLE_BYTES}},
                  .twin = segment_new_view(seg, column),
                  .reading = piece,
                  .unclaimed = piece};
    if (own->raws && own->twin) detach_twin(own, seg);
    if (!own->raws || failed(seg->conn)) {
        free_ring(seg->conn, own);
        return NULL;
    }
    own->memory.bytes = (uint8_t *)(own->raws + count);
    seq_partner_lock(ahead->partner);
    ahead->ring_count++;
    seq_partner_unlock(ahead->partner, true);
    return own;
}

bool lookahead_read(lookahead *ahead, size_t column, seq_stretch positions, int64_t *raws) {
    uint32_t piece = positions.first / PIECE_ROWS;
    ring *own = piece < ahead->end ? ring_of(ahead, column, piece) : NULL;
    if (!own || piece < own->reading) return false;
    size_t slot = piece % RING_PIECES;
    seq_partner_lock(ahead->partner);
    own->reading = piece;
    own->unclaimed = SEQ_MAX(own->unclaimed, piece);
    while (own->ready[slot] != piece + 1 && decode_piece(ahead, ahead->partner, false)) continue;
    bool is_ready = own->ready[slot] == piece + 1;
    /* Waking takes a system call, so it waits until there are a few pieces to do. */
    seq_partner_unlock(ahead->partner,
                       has_work(ahead, own) && lead_of_ring(own) <= RING_PIECES / 2);
    if (is_ready)
        memcpy(raws, own->raws + slot * PIECE_ROWS + positions.first % PIECE_ROWS,
               seq_stretch_size(positions) * sizeof *raws);
    return is_ready;
}

void lookahead_stop(lookahead *ahead) {
    if (!ahead) return;
    connection *conn = ahead->seg->conn;
    seq_partner_stop(ahead->partner);
    for (size_t i = 0; i < ahead->ring_count; i++) free_ring(conn, &ahead->rings[i]);
    seq_cache_release(conn->cache);
    sqlite3_free(ahead);
}
