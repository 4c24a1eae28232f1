/* The public calls that make blobs. They check arguments and leave the work to the structures. */
#include "api/build.h"

#include <inttypes.h>

#include "fm_index/self_index.h"
#include "graph/relation.h"
#include "permutation/permutation_blob.h"
#include "runtime/env.h"
#include "runtime/status.h"

typedef seq_status builder(const seq_env *env, const int64_t *values, size_t length,
                           const seq_options *options, seq_blob *blob, seq_error *error);

static seq_status parse(const char *list, seq_options *options, seq_blob *blob, seq_error *error) {
    *blob = (seq_blob){0};
    *options = (seq_options){0};
    return seq_options_parse(options, (seq_text){list, list ? strlen(list) : 0}, error);
}

static seq_status admit(size_t length, const seq_options *options, seq_kind kind, seq_blob *blob,
                        seq_error *error) {
    *blob = (seq_blob){0};
    if (length <= SEQ_MAX_LENGTH) return seq_options_check(options, kind, error);
    return SEQ_FAIL(error, SEQ_TOO_BIG, "a blob holds at most %" PRIu64 " values", SEQ_MAX_LENGTH);
}

static seq_writer start(const seq_env *env) {
    seq_writer writer = seq_writer_start(env);
    writer.meter = seq_meter_start(env);
    return writer;
}

/* `status` is that of a step which has reported its own failure. */
static seq_status finish(seq_writer *writer, seq_status status, seq_kind kind, seq_blob *blob,
                         seq_error *error) {
    seq_writer_note(writer, status);
    seq_status written = seq_writer_finish(writer, kind, blob);
    return status != SEQ_OK ? status : seq_report(error, written);
}

seq_status seq_build_with(const seq_env *env, const int64_t *values, size_t length,
                          const seq_options *options, seq_blob *blob, seq_error *error) {
    if (options->power > 0) return seq_perm_build_with(env, values, length, options, blob, error);
    seq_status status = admit(length, options, SEQ_KIND_SEQUENCE, blob, error);
    if (status != SEQ_OK) return status;
    if (options->layout == SEQ_LAYOUT_SORTED) {
        uint32_t at = seq_first_descent(values, (uint32_t)length);
        if (at < length)
            return SEQ_FAIL(error, SEQ_INVALID,
                            "layout=sorted needs values that never decrease, but %" PRId64
                            " follows %" PRId64,
                            values[at], values[at - 1]);
    }
    seq_writer writer = start(env);
    seq_sequence_write(&writer, values, (uint32_t)length, options);
    return finish(&writer, SEQ_OK, SEQ_KIND_SEQUENCE, blob, error);
}

seq_status seq_build_alone(const seq_env *env, const int64_t *values, size_t length,
                           const seq_options *options, seq_blob *blob, seq_error *error) {
    seq_options own = *options;
    own.may_pack = true;
    return seq_build_with(env, values, length, &own, blob, error);
}

seq_status seq_perm_build_with(const seq_env *env, const int64_t *values, size_t length,
                               const seq_options *options, seq_blob *blob, seq_error *error) {
    seq_status status = admit(length, options, SEQ_KIND_PERMUTATION, blob, error);
    if (status != SEQ_OK) return status;
    seq_writer writer = start(env);
    status = seq_permutation_blob_write(&writer, values, (uint32_t)length, options, error);
    return finish(&writer, status, SEQ_KIND_PERMUTATION, blob, error);
}

seq_status seq_rel_build_with(const seq_env *env, seq_pair *pairs, size_t count,
                              const seq_options *options, seq_blob *blob, seq_error *error) {
    seq_status status = admit(count, options, SEQ_KIND_RELATION, blob, error);
    if (status != SEQ_OK) return status;
    seq_writer writer = start(env);
    seq_relation_write(&writer, pairs, (uint32_t)count, options);
    return finish(&writer, SEQ_OK, SEQ_KIND_RELATION, blob, error);
}

seq_status seq_fm_build_with(const seq_env *env, seq_alphabet *text, size_t length,
                             const seq_text *words, const seq_options *options, seq_blob *blob,
                             seq_error *error) {
    seq_status status = admit(length, options, SEQ_KIND_SELF_INDEX, blob, error);
    if (status != SEQ_OK) return status;
    seq_writer writer = start(env);
    seq_self_index_write(&writer, text, (uint32_t)length, words, options);
    return finish(&writer, SEQ_OK, SEQ_KIND_SELF_INDEX, blob, error);
}

static seq_status build_self_index(const seq_env *env, const int64_t *values, size_t length,
                                   const seq_options *options, seq_blob *blob, seq_error *error) {
    seq_status status = admit(length, options, SEQ_KIND_SELF_INDEX, blob, error);
    if (status != SEQ_OK) return status;
    seq_alphabet text;
    status = seq_report(error, seq_alphabet_find(env, values, (uint32_t)length, &text));
    if (status == SEQ_OK)
        status = seq_fm_build_with(env, &text, length, NULL, options, blob, error);
    seq_alphabet_free(env, &text);
    return status;
}

static seq_status parse_and_build(builder *build, const seq_env *env, const int64_t *values,
                                  size_t length, const char *list, seq_blob *blob,
                                  seq_error *error) {
    seq_options options;
    seq_status status = parse(list, &options, blob, error);
    return status == SEQ_OK ? build(env, values, length, &options, blob, error) : status;
}

seq_status seq_build(const seq_env *env, const int64_t *values, size_t length, const char *options,
                     seq_blob *blob, seq_error *error) {
    return parse_and_build(seq_build_alone, env, values, length, options, blob, error);
}

seq_status seq_perm_build(const seq_env *env, const int64_t *values, size_t length,
                          const char *options, seq_blob *blob, seq_error *error) {
    return parse_and_build(seq_perm_build_with, env, values, length, options, blob, error);
}

seq_status seq_rel_build(const seq_env *env, const int64_t *sources, const int64_t *targets,
                         size_t count, const char *options, seq_blob *blob, seq_error *error) {
    seq_options parsed;
    seq_status status = parse(options, &parsed, blob, error);
    if (status == SEQ_OK) status = admit(count, &parsed, SEQ_KIND_RELATION, blob, error);
    if (status != SEQ_OK) return status;
    seq_pair *pairs = seq_allocate(env, count, sizeof *pairs);
    if (!pairs) return seq_report(error, SEQ_NOMEM);
    for (size_t i = 0; i < count; i++) pairs[i] = (seq_pair){sources[i], targets[i]};
    status = seq_rel_build_with(env, pairs, count, &parsed, blob, error);
    seq_free(env, pairs);
    return status;
}

seq_status seq_fm_build(const seq_env *env, const int64_t *text, size_t length, const char *options,
                        seq_blob *blob, seq_error *error) {
    return parse_and_build(build_self_index, env, text, length, options, blob, error);
}
