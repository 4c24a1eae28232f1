/* The public queries on permutations. */
#include "api/view.h"

#include "permutation/survey.h"
#include "runtime/env.h"

static seq_status admit(const seq_view *view, uint64_t element) {
    if (!view->permutation_blob) return SEQ_FOREIGN;
    return element < view->sequence->length ? SEQ_OK : SEQ_RANGE;
}

seq_status seq_perm_apply(seq_view *view, uint64_t element, uint64_t *image) {
    seq_status status = admit(view, element);
    if (status != SEQ_OK) return status;
    *image = seq_distance(view->permutation_blob->least,
                          seq_sequence_access(view->sequence, (uint32_t)element));
    return seq_view_status(view);
}

seq_status seq_perm_inverse(seq_view *view, uint64_t image, uint64_t *element) {
    seq_status status = admit(view, image);
    if (status != SEQ_OK) return status;
    *element = seq_sequence_select_value(view->sequence,
                                         seq_advance(view->permutation_blob->least, image), 0);
    return seq_view_status(view);
}

static bool fill_view_powers(seq_derived *slot, void *table, void *source) {
    seq_view *view = source;
    uint32_t *slots = seq_permutation_expand(&view->permutation_blob->permutation);
    if (!slots) return false;
    seq_status status = seq_power_table_fill(slot, table, slots, NULL, view->sequence->length);
    seq_free(slot->env, slots);
    seq_pages_fail(&view->container.pages, status);
    return status == SEQ_OK;
}

/* NULL on failure. */
static const seq_powers *powers_of(seq_view *view) {
    static const seq_recipe recipe = {sizeof(seq_power_table), fill_view_powers,
                                      seq_power_table_clear, .needed = true};
    if (view->permutation_blob->powers.step > 0) return &view->permutation_blob->powers;
    const seq_power_table *table =
        seq_container_derive(&view->container, &view->powers, &recipe, view);
    return table ? &table->powers : NULL;
}

seq_status seq_perm_power(seq_view *view, uint64_t element, int64_t exponent, uint64_t *image) {
    seq_status status = admit(view, element);
    if (status != SEQ_OK) return status;
    const seq_powers *powers = powers_of(view);
    if (!powers) return seq_view_status(view);
    seq_derived_pin(&view->powers);
    *image = (uint64_t)seq_powers_raise(
        powers, seq_permutation_mapping(&view->permutation_blob->permutation), (int64_t)element,
        exponent);
    seq_derived_unpin(&view->powers);
    if (*image >= view->sequence->length) seq_pages_fail(powers->pages, SEQ_CORRUPT);
    seq_pages_fail(&view->container.pages, seq_pages_status(powers->pages));
    return seq_view_status(view);
}
