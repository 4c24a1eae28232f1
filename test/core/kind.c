#include "kind.h"

#include "api/view.h"
#include "bits/word.h"

size_t next_sample(const trial *rules, size_t at, size_t count) {
    if (rules->samples == 0 || count <= rules->samples || at + 1 >= count) return at + 1;
    size_t next = at + 1 + random_below(2 * count / rules->samples);
    return SEQ_MIN(next, count - 1);
}

bool judge(const char *file, int line, trial *rules, seq_status status, seq_status expected) {
    if (rules->crafted && (status == SEQ_OK || status == SEQ_RANGE || status == SEQ_CORRUPT))
        return false;
    if (status == expected) return true;
    if (status == SEQ_OK || status != rules->excuse)
        fail_case(file, line, "the query gave \"%s\", not \"%s\"", seq_status_text(status),
                  seq_status_text(expected));
    rules->excused++;
    return false;
}

size_t random_range(size_t size, size_t *first) {
    *first = random_below(size + 1);
    size_t most = (size_t)1 << random_below(seq_bit_width(size) + 1);
    return random_below(SEQ_MIN(most, size - *first) + 1);
}

/* As if other threads had asked for everything, again and again. Queries report any failure again.
 */
static void expand(const seq_sequence *sequence) {
    if (!sequence || !sequence->expansions || sequence->length > 1 << 20) return;
    sequence->expansions->by_row->spent = sequence->expansions->by_value->spent = 1 << 30;
    seq_expand_if_due(sequence);
    (void)seq_pages_status(&sequence->container->pages);
}

seq_status open_view(seq_origin origin, void **opened, seq_error *error) {
    seq_view *view;
    seq_status status = origin.cache
                            ? seq_open_paged(origin.cache, &origin.reader, &view, error)
                            : seq_open(origin.env, origin.bytes, origin.reader.size, &view, error);
    if (view && host.expands) {
        expand(view->sequence);
        for (int end = 0; view->relation && end < 2; end++) expand(view->relation->ends[end]);
    }
    *opened = view;
    return status;
}

void close_view(void *view) {
    seq_close(view);
}

seq_status check_view(void *view, seq_error *error) {
    return seq_check(view, error);
}

size_t view_length(const void *view) {
    return seq_length(view);
}

seq_status list_view(void *view, content *data) {
    data->values = scratch(data->length, sizeof *data->values);
    return seq_decode(view, 0, data->length, data->values);
}

seq_blob must_build(const kind *type, content data) {
    seq_blob blob;
    CHECK_OK(type->build(data, &blob));
    return keep_blob(blob);
}

void *must_open(const kind *type, seq_origin origin) {
    void *opened;
    seq_error error;
    CHECK_THAT(type->open(origin, &opened, &error) == SEQ_OK, "open: %s", error.message);
    return opened;
}

void *open_built(const kind *type, content data) {
    return must_open(type, in_memory(must_build(type, data)));
}

void verify_blob(const kind *type, seq_origin origin, content data, size_t samples) {
    void *opened = must_open(type, origin);
    type->probe(opened, data, &(trial){.samples = samples});
    seq_error error;
    CHECK_THAT(type->check(opened, &error) == SEQ_OK, "check: %s", error.message);
    type->close(opened);
}

void verify_built(const kind *type, content data, size_t samples) {
    verify_blob(type, in_memory(must_build(type, data)), data, samples);
}

const specimen specimens[] = {
    {"zipf_sequence", &sequence_kind, "zipf", "layout=balanced"},
    {"geometric_sequence", &sequence_kind, "geometric", "layout=balanced"},
    {"clustered_sequence", &sequence_kind, "clustered", "layout=balanced"},
    {"sparse_sequence", &sequence_kind, "sparse", "layout=balanced"},
    {"sorted_sequence", &sequence_kind, "sorted_runs", "layout=sorted"},
    {"zigzag_in_runs", &sequence_kind, "zigzag", "layout=runs"},
    {"streams_in_runs", &sequence_kind, "streams", "layout=runs"},
    {"packed_sequence", &sequence_kind, "uniform", "layout=runs"},
    {"select_sequence", &sequence_kind, "clustered", "layout=select sample=4"},
    {"access_sequence", &sequence_kind, "uniform",
     "layout=access partition=optimal classes=1 sample=3"},
    {"compact_sequence", &sequence_kind, "bursty", "layout=compact"},
    {"fast_sequence", &sequence_kind, "zipf", "layout=fast"},
    {"archived_sequence", &sequence_kind, "clustered", "layout=archive"},
    {"plainly_packed_sequence", &sequence_kind, "sparse", "layout=packed"},
    {"many_classes", &sequence_kind, "clustered", "partition=dense lmin=4"},
    {"repeated_runs", &sequence_kind, "short_runs", "layout=repeats"},
    {"repeated_patterns", &sequence_kind, "repeating", "layout=repeats"},
    {"repeats_over_runs", &sequence_kind, "batches_of_runs", "layout=repeats"},
    {"one_dominant_value", &sequence_kind, "dominant", "layout=sparse"},
    {"one_rare_value", &sequence_kind, "sorted_with_nulls", "layout=sparse"},
    {"sensors_in_turn", &sequence_kind, "sensors_in_turn", "layout=cyclic"},
    {"meters_in_turn", &sequence_kind, "meters_in_turn", "layout=runs"},
    {"regular_gaps", &sequence_kind, "regular", "layout=sorted"},
    {"gaps_of_any_magnitude", &sequence_kind, "any_magnitude", "layout=sorted"},
    {"self_index", &self_index_kind, "geometric", "sample=4"},
    {"compact_self_index", &self_index_kind, "bursty", "layout=compact sample=4"},
    {"fast_self_index", &self_index_kind, "geometric", "layout=fast sample=4"},
    {"self_index_with_lists", &self_index_kind, "hub", "sample=4"},
    {"word_index", &word_index_kind, "all_distinct", "sample=3"},
    {"interleaved_permutation", &permutation_kind, "interleaved", NULL},
    {"contiguous_permutation", &permutation_kind, "contiguous", "power=3"},
    {"interleaved_strict_permutation", &permutation_kind, "interleaved_strict", NULL},
    {"contiguous_strict_permutation", &permutation_kind, "contiguous_strict", NULL},
    {"packed_permutation", &permutation_kind, "shuffled", "power=5"},
    {"relation_by_source", &relation_kind, "popular_targets", NULL},
    {"relation_by_target", &relation_kind, "popular_sources", NULL},
    {"dense_rowset", &rowset_kind, "dense", NULL},
    {"scattered_rowset", &rowset_kind, "scattered", NULL},
    {"rowset_of_runs", &rowset_kind, "long_runs", NULL},
    {"vocabulary", &vocabulary_kind, NULL, NULL},
    {"word_blocks", &word_blocks_kind, NULL, NULL},
    {"word_numbers", &word_numbers_kind, NULL, NULL},
    {"dates", &dates_kind, NULL, NULL},
    {"exact_decimals", &reals_kind, "cents", NULL},
    {"noisy_decimals", &reals_kind, "noisy_decimals", NULL},
    {"any_doubles", &reals_kind, "any_doubles", NULL},
    {0}};

content specimen_content(const specimen *sample, size_t length) {
    content data = sample->shape                 ? generate_named(sample->shape, length)
                   : sample->type == &dates_kind ? generate_dates(length)
                                                 : generate_words(length);
    data.options = sample->options;
    return data;
}
