/* Opens, describes and checks a blob of any public kind. */
#include "api/view.h"

#include "runtime/env.h"
#include "runtime/status.h"

static void open_structure(seq_view *view, seq_parser *parser, seq_cache *cache) {
    if (view->container.kind == SEQ_KIND_SEQUENCE) {
        view->sequence = seq_sequence_open(parser);
    } else if (view->container.kind == SEQ_KIND_RELATION) {
        view->relation = seq_relation_open(parser);
    } else if (view->container.kind == SEQ_KIND_SELF_INDEX) {
        view->self_index = seq_self_index_open(parser);
    } else {
        view->permutation_blob = seq_permutation_blob_open(parser);
        view->sequence = view->permutation_blob ? &view->permutation_blob->base : NULL;
    }
    seq_allow_expansions(parser, view->sequence, cache);
    for (int end = 0; view->relation && end < 2; end++)
        seq_allow_expansions(parser, view->relation->ends[end], cache);
}

seq_status seq_view_open(seq_origin origin, seq_view **result, seq_error *error) {
    *result = NULL;
    seq_view *view = seq_allocate_zeroed(origin.env, 1, sizeof *view);
    if (!view) return seq_report(error, SEQ_NOMEM);
    seq_parser parser;
    seq_status status =
        seq_container_open(&view->container, &origin, SEQ_PUBLIC_KINDS, &parser, error);
    if (status == SEQ_OK) open_structure(view, &parser, origin.cache);
    if (status == SEQ_OK) status = seq_parse_finish(&parser, error);
    if (status == SEQ_OK)
        *result = view;
    else
        seq_close(view);
    return status;
}

seq_status seq_open(const seq_env *env, const void *bytes, size_t size, seq_view **view,
                    seq_error *error) {
    return seq_view_open(seq_origin_in_memory(env, bytes, size), view, error);
}

seq_status seq_open_paged(seq_cache *cache, const seq_reader *reader, seq_view **view,
                          seq_error *error) {
    return seq_view_open(seq_origin_paged(cache, reader), view, error);
}

void seq_close(seq_view *view) {
    if (!view) return;
    const seq_env *env = view->container.env;
    seq_derived_drop(&view->powers);
    if (view->self_index && view->self_index->words)
        seq_vocabulary_release(view->self_index->words);
    seq_container_close(&view->container);
    seq_free(env, view);
}

seq_kind seq_kind_of(const seq_view *view) {
    return view->container.kind;
}

uint64_t seq_length(const seq_view *view) {
    if (view->self_index) return view->self_index->length;
    return view->relation ? seq_relation_length(view->relation) : view->sequence->length;
}

uint64_t seq_distinct(const seq_view *view) {
    return view->sequence ? view->sequence->distinct : 0;
}

static const char *check_structure(const seq_view *view) {
    if (view->relation) return seq_relation_check(view->relation);
    if (view->self_index) return seq_self_index_check(view->self_index);
    return seq_sequence_check(view->sequence);
}

seq_status seq_check(seq_view *view, seq_error *error) {
    seq_status status = seq_container_verify(&view->container, error);
    if (status != SEQ_OK) return status;
    return seq_container_verdict(&view->container, check_structure(view), error);
}
