/* The public builders, with their options parsed. */
#ifndef SEQ_API_BUILD_H
#define SEQ_API_BUILD_H

#include "bits/sort.h"
#include "sequence/alphabet.h"
#include "sequence/options.h"
#include "storage/container.h"

/* Builds a sequence, or with the option `power` a permutation. */
seq_status seq_build_with(const seq_env *env, const int64_t *values, size_t length,
                          const seq_options *options, seq_blob *blob, seq_error *error);

/* The same for a blob that stands alone, rather than in a segment, so that `auto` may pack it. */
seq_status seq_build_alone(const seq_env *env, const int64_t *values, size_t length,
                           const seq_options *options, seq_blob *blob, seq_error *error);

seq_status seq_perm_build_with(const seq_env *env, const int64_t *values, size_t length,
                               const seq_options *options, seq_blob *blob, seq_error *error);

/* This uses `pairs` up. */
seq_status seq_rel_build_with(const seq_env *env, seq_pair *pairs, size_t count,
                              const seq_options *options, seq_blob *blob, seq_error *error);

/* The arguments are those of seq_self_index_write(). */
seq_status seq_fm_build_with(const seq_env *env, seq_alphabet *text, size_t length,
                             const seq_text *words, const seq_options *options, seq_blob *blob,
                             seq_error *error);

#endif
