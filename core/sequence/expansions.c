/* What the two expansions share. */
#include "sequence/expansions.h"

#include "sequence/sequence.h"
#include "storage/cache.h"

enum {
    SHORTEST = 256,                /* a shorter sequence lies in a few cache lines */
    MOST_DECODER_SYMBOLS = 1 << 20 /* a table of more would take longer to make than a step may */
};

void seq_allow_expansions(seq_parser *parser, const seq_sequence *sequence, seq_cache *cache) {
    if (!cache || !sequence || sequence->length < SHORTEST) return;
    seq_expansions *own = seq_parse_allocate(parser, sizeof *own);
    seq_derived *by_row = seq_parse_slot(parser);
    seq_derived *by_value = seq_parse_slot(parser);
    if (!own || !by_row || !by_value) return;
    *own = (seq_expansions){cache, seq_cache_shelf(cache), by_row, by_value, false, false};
    ((seq_sequence *)sequence)->expansions = own;
}

/* A borrower leaves its work in the slot, where nothing else stays once there is a table. */
static uint64_t take_lent_work(seq_derived *slot) {
    uint64_t work = slot->spent;
    slot->spent = 0;
    return work;
}

void seq_expand_if_due(const seq_sequence *sequence) {
    if (!sequence->expansions) return;
    seq_by_row_settle(sequence, take_lent_work(sequence->expansions->by_row));
    seq_by_value_missed(sequence, 0, take_lent_work(sequence->expansions->by_value));
}

void *seq_expansion_for(const seq_sequence *sequence, seq_derived *slot, const seq_recipe *recipe,
                        uint64_t work) {
    const seq_expansions *own = sequence->expansions;
    if (own->is_building || own->is_checked || own->shelf->refuses_modest) return NULL;
    own->shelf->credit += work;
    if (slot->table && !slot->lender) return seq_derived_get(slot);
    slot->spent += work;
    if (slot->lender || slot->spent < SEQ_LEAST_WORK) return NULL;
    seq_expansion *table =
        seq_derived_build(slot, recipe, (void *)sequence, sequence->container->env, own->cache);
    if (table) table->since = seq_shelf_now(own->shelf);
    return table;
}

unsigned *seq_ration_steps(seq_cache *cache, unsigned *steps) {
    seq_shelf *shelf = seq_cache_shelf(cache);
    unsigned *outer = shelf->ration;
    shelf->ration = steps;
    return outer;
}

bool seq_expansion_may_step(const seq_sequence *sequence, uint64_t work) {
    seq_shelf *shelf = sequence->expansions->shelf;
    uint64_t rows = SEQ_MIN(sequence->length, SEQ_STEP_ROWS);
    shelf->credit = SEQ_MIN(shelf->credit, SEQ_STEP_ROWS + work);
    if (shelf->credit < rows || sequence->container->pages.status != SEQ_OK) return false;
    if (shelf->ration && *shelf->ration == 0) return false;
    if (shelf->ration) --*shelf->ration;
    shelf->credit -= rows;
    return true;
}

uint64_t seq_expansion_decoder_bytes(const seq_sequence *sequence) {
    return sequence->distinct <= MOST_DECODER_SYMBOLS ? sequence->distinct * sizeof(int64_t) : 0;
}

void seq_expansion_enter(const seq_sequence *sequence, seq_derived *slot) {
    sequence->expansions->is_building = true;
    seq_derived_pin(slot);
}

bool seq_expansion_leave(const seq_sequence *sequence, seq_derived *slot) {
    seq_pages *pages = &sequence->container->pages;
    seq_derived_unpin(slot);
    sequence->expansions->is_building = false;
    bool has_succeeded = pages->status == SEQ_OK;
    if (pages->status == SEQ_NOMEM) pages->status = SEQ_OK;
    return has_succeeded;
}
