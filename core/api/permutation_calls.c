/* The public queries on permutations. */
#include "api/view.h"

#include "io/env.h"
#include "seq/perm/survey.h"

static seq_status admit(const seq_view *view, uint64_t element) {
    if (!view->bijection) return SEQ_FOREIGN;
    return element < view->sequence->length ? SEQ_OK : SEQ_RANGE;
}

seq_status seq_perm_apply(seq_view *view, uint64_t element, uint64_t *image) {
    seq_status status = admit(view, element);
    if (status != SEQ_OK) return status;
    *image = seq_permutation_slot(&view->bijection->permutation, (uint32_t)element);
    return seq_view_status(view);
}

seq_status seq_perm_inverse(seq_view *view, uint64_t image, uint64_t *element) {
    seq_status status = admit(view, image);
    if (status != SEQ_OK) return status;
    uint32_t slot = (uint32_t)image;
    *element = seq_permutation_position(&view->bijection->permutation, slot, slot, slot + 1);
    return seq_view_status(view);
}

static seq_status cache_powers(seq_view *view) {
    const seq_env *env = view->container.env;
    uint32_t *slots = seq_permutation_expand(&view->bijection->permutation);
    if (!slots) return seq_view_status(view);
    seq_status status =
        seq_power_cache_new(env, slots, NULL, view->sequence->length, &view->powers);
    seq_free(env, slots);
    return status;
}

seq_status seq_perm_power(seq_view *view, uint64_t element, int64_t exponent, uint64_t *image) {
    seq_status status = admit(view, element);
    if (status == SEQ_OK && view->bijection->powers.step == 0 && !view->powers)
        status = cache_powers(view);
    if (status != SEQ_OK) return status;
    const seq_powers *powers = view->powers ? &view->powers->powers : &view->bijection->powers;
    *image = (uint64_t)seq_powers_raise(
        powers, seq_permutation_mapping(&view->bijection->permutation), (int64_t)element, exponent);
    if (*image >= view->sequence->length) seq_pages_fail(powers->pages, SEQ_CORRUPT);
    seq_pages_fail(&view->container.pages, seq_pages_status(powers->pages));
    return seq_view_status(view);
}
