/* Every suite. NAME_test.c defines NAME_suite(). */
#ifndef TEST_SUITES_H
#define TEST_SUITES_H

#define EACH_SUITE(X)                                                                              \
    X(word)                                                                                        \
    X(bytes)                                                                                       \
    X(thread_pool)                                                                                 \
    X(hash_table)                                                                                  \
    X(digits)                                                                                      \
    X(intset)                                                                                      \
    X(ramp)                                                                                        \
    X(rowset)                                                                                      \
    X(vocabulary)                                                                                  \
    X(erasure)                                                                                     \
    X(dictionary)                                                                                  \
    X(sort)                                                                                        \
    X(partition)                                                                                   \
    X(options)                                                                                     \
    X(sequence)                                                                                    \
    X(conformance)                                                                                 \
    X(suffixes)                                                                                    \
    X(self_index)                                                                                  \
    X(follower_lists)                                                                              \
    X(permutation)                                                                                 \
    X(relation)                                                                                    \
    X(union_find)                                                                                  \
    X(golden)                                                                                      \
    X(cache)                                                                                       \
    X(derived)                                                                                     \
    X(expansion)                                                                                   \
    X(paging)                                                                                      \
    X(damage)                                                                                      \
    X(crafted)                                                                                     \
    X(failure)                                                                                     \
    X(progress)

#define DECLARE_SUITE(name) void name##_suite(void);
EACH_SUITE(DECLARE_SUITE)

#endif
