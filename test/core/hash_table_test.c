#include <stdio.h>

#include "host.h"
#include "runtime/int_table.h"
#include "runtime/word_table.h"
#include "suites.h"

enum {
    KEYS = 3000
};

/* Keys in order of arrival, searched from the start. */
typedef struct plain_list {
    int64_t keys[KEYS];
    uint32_t count;
} plain_list;

static uint32_t plain_add(plain_list *list, int64_t key) {
    uint32_t number = 0;
    while (number < list->count && list->keys[number] != key) number++;
    if (number == list->count) list->keys[list->count++] = key;
    return number;
}

static int64_t random_key(void) {
    static const int64_t bases[] = {0, INT64_MIN, INT64_MAX - 499, -250};
    return bases[random_below(SEQ_COUNT_OF(bases))] + (int64_t)random_below(500);
}

static void compare_integers(const seq_int_table *table, const plain_list *list) {
    CHECK_EQUAL(table->count, list->count);
    for (uint32_t i = 0; i < list->count; i++) {
        CHECK_EQUAL(table->keys[i], list->keys[i]);
        CHECK_EQUAL(seq_int_table_find(table, list->keys[i]), i);
    }
}

/* The rounds have no expectation, one that makes some keys direct, and one that makes none so. */
static void integers_are_numbered_in_order_of_arrival(void) {
    for (int round = 0; round < 3; round++) {
        seq_int_table table = {0};
        plain_list list = {0};
        CHECK_EQUAL(seq_int_table_find(&table, 0), SEQ_NO_NUMBER);
        if (round > 0)
            CHECK(seq_int_table_expect(&host.env, &table, 64, -100, round == 1 ? 200 : 800));
        CHECK_EQUAL(table.direct != NULL, round == 1);
        for (int step = 0; step < 200; step++) {
            int64_t keys[100];
            uint32_t numbers[100];
            size_t count = random_below(SEQ_COUNT_OF(keys));
            for (size_t i = 0; i < count; i++) keys[i] = random_key();
            CHECK(seq_int_table_add_all(&host.env, &table, keys, count, numbers));
            for (size_t i = 0; i < count; i++) CHECK_EQUAL(numbers[i], plain_add(&list, keys[i]));
            int64_t key = random_key();
            CHECK_EQUAL(seq_int_table_add(&host.env, &table, key), plain_add(&list, key));
            if (step % 20 == 19) {
                list.count = (uint32_t)random_below(list.count);
                seq_int_table_truncate(&table, list.count);
                CHECK_EQUAL(seq_int_table_find(&table, list.keys[list.count]), SEQ_NO_NUMBER);
            }
            compare_integers(&table, &list);
        }
        seq_int_table_free(&host.env, &table);
    }
    CHECK_NO_LEAK();
}

/* 0 is the empty word, and some are long. */
static seq_text word_for(int64_t key, char *room, size_t size) {
    int length = snprintf(room, size, "%0*" PRId64, key % 7 == 0 ? 300 : 1, key);
    return (seq_text){room, key == 0 ? 0 : (size_t)length};
}

static void words_are_numbered_in_order_of_arrival(void) {
    seq_word_table table = {0};
    plain_list list = {0};
    char room[400];
    for (int step = 1; step <= 6000; step++) {
        int64_t key = random_key();
        seq_text word = word_for(key, room, sizeof room);
        uint32_t before = list.count;
        uint32_t number = plain_add(&list, key);
        CHECK_EQUAL(seq_word_table_find(&table, word), number < before ? number : SEQ_NO_NUMBER);
        CHECK_EQUAL(seq_word_table_add(&host.env, &table, word), number);
        CHECK_EQUAL(seq_text_compare(seq_word_table_get(&table, number), word), 0);
        if (step % 700 == 0) seq_word_table_truncate(&table, list.count /= 2);
        if (step == 5 || step == 3000) {
            seq_word_table_clear(&host.env, &table);
            list.count = 0;
        }
    }
    seq_word_table_free(&host.env, &table);
    CHECK_NO_LEAK();
}

static void a_refused_key_changes_nothing(void) {
    seq_int_table integers = {0};
    seq_word_table words = {0};
    char room[400];
    for (uint32_t key = 0; key < 200; key++) {
        seq_text word = word_for(key, room, sizeof room);
        for (uint64_t call = 0; integers.count == key || words.count == key; call++) {
            host.allocation = FAIL_FROM(call);
            uint32_t number = seq_int_table_add(&host.env, &integers, key);
            CHECK_EQUAL(number, host.allocation.failures > 0 ? SEQ_NO_NUMBER : key);
            CHECK_EQUAL(seq_int_table_find(&integers, key), number);
            host.allocation = FAIL_FROM(call);
            number = seq_word_table_add(&host.env, &words, word);
            CHECK_EQUAL(number, host.allocation.failures > 0 ? SEQ_NO_NUMBER : key);
            CHECK_EQUAL(seq_word_table_find(&words, word), number);
        }
    }
    seq_int_table_free(&host.env, &integers);
    seq_word_table_free(&host.env, &words);
    CHECK_NO_LEAK();
}

/* ---- Keys that collide ---- */

/* A search reads no more slots than this. */
static size_t longest_cluster(const uint32_t *slots, size_t count) {
    size_t longest = 0;
    for (size_t at = 0, length = 0; at < count; at++) {
        length = slots[at] != 0 ? length + 1 : 0;
        longest = SEQ_MAX(longest, length);
    }
    return longest;
}

/* Whoever could see one table of 131,072 keys could choose 2,000 whose hashes are alike. Another
 * table must spread them. */
static void keys_that_collide_in_one_table_spread_in_another(void) {
    seq_int_table integers[2] = {0};
    seq_word_table words[2] = {0};
    for (int64_t key = 0; key < 1 << 17; key++) {
        seq_int_table_add(&host.env, &integers[0], key << 40);
        seq_word_table_add(&host.env, &words[0], (seq_text){(const char *)&key, sizeof key});
    }
    CHECK(longest_cluster(integers[0].slots, (size_t)1 << integers[0].slot_bits) < 400);
    for (size_t at = 0; integers[1].count < 2000; at++)
        if (integers[0].slots[at] != 0)
            seq_int_table_add(&host.env, &integers[1], integers[0].keys[integers[0].slots[at] - 1]);
    /* A word's home is the low bits of its hash. */
    size_t mask = words[0].slot_count - 1;
    for (size_t at = 0; words[1].count < 2000; at = (at + 4096) % mask)
        if (words[0].slots[at] != 0)
            seq_word_table_add(
                &host.env, &words[1],
                seq_word_table_get(&words[0], (uint32_t)(words[0].slots[at] & mask) - 1));
    CHECK(longest_cluster(integers[1].slots, (size_t)1 << integers[1].slot_bits) < 400);
    CHECK(longest_cluster(words[1].slots, words[1].slot_count) < 400);
    uint64_t seeds[2];
    for (uint64_t secret = 0; secret < 2; secret++)
        seeds[secret] = seq_hash_seed(&(seq_env){.hash_secret = secret}, words);
    CHECK(seeds[0] != seeds[1]);
    for (size_t i = 0; i < 2; i++) {
        seq_int_table_free(&host.env, &integers[i]);
        seq_word_table_free(&host.env, &words[i]);
    }
}

void hash_table_suite(void) {
    if (!on_fastest_kernel()) return;
    RUN(integers_are_numbered_in_order_of_arrival);
    RUN(words_are_numbered_in_order_of_arrival);
    RUN(a_refused_key_changes_nothing);
    RUN(keys_that_collide_in_one_table_spread_in_another);
}
