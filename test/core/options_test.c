/* The parser of build options. */
#include "harness.h"
#include "sequence/options.h"
#include "suites.h"

/* Parses a copy that has no terminator. */
static seq_status parse(const char *list, size_t size, seq_options *options, seq_error *error) {
    describe_input("\"%.*s\"", (int)size, list);
    *options = (seq_options){0};
    return seq_options_parse(options, (seq_text){scratch_copy(list, size), size}, error);
}

static void accepts_good_lists(void) {
    static const struct {
        const char *list;
        seq_layout_id layout;
    } good[] = {{"", SEQ_LAYOUT_AUTO},
                {" ,\t\r\n,", SEQ_LAYOUT_AUTO},
                {"partition=auto", SEQ_LAYOUT_AUTO},
                {"layout=balanced", SEQ_LAYOUT_BALANCED},
                {"LAYOUT=Sorted", SEQ_LAYOUT_SORTED},
                {"  layout = sorted , ", SEQ_LAYOUT_SORTED},
                {"layout='sorted'", SEQ_LAYOUT_SORTED},
                {"layout=\"balanced\"", SEQ_LAYOUT_BALANCED},
                {"layout=sorted, partition=auto", SEQ_LAYOUT_SORTED},
                {"partition=auto layout=sorted", SEQ_LAYOUT_SORTED},
                {"layout=sorted,layout=auto", SEQ_LAYOUT_AUTO}};
    for (size_t i = 0; i < SEQ_COUNT_OF(good); i++) {
        seq_options options;
        CHECK_OK(parse(good[i].list, strlen(good[i].list), &options, NULL));
        CHECK_EQUAL(options.layout, good[i].layout);
        CHECK_EQUAL(options.partition, SEQ_PARTITION_AUTO);
    }
}

static void names_the_fault_in_bad_lists(void) {
    static const struct {
        const char *list, *words;
    } bad[] = {{"layout", "name=value, not \"layout\""},
               {"layout=", "name=value"},
               {"=sorted", "name=value"},
               {"layout==sorted", "name=value"},
               {"layout sorted", "name=value"},
               {"layout=sorted, oops", "not \"oops\""},
               {"colour=red", "unknown option \"colour\""},
               {"layouts=auto", "unknown option \"layouts\""},
               {"layout=sort", "layout must be auto, balanced"},
               {"layout=sortedd", "not \"sortedd\""},
               {"layout='sorted\"", "expected an option"},
               {"layout='", "expected an option"},
               {"layout=''", "not \"\""},
               {"partition=none", "partition must be auto"},
               {"lmin=17", "lmin must be from 0 to 16, not \"17\""},
               {"lmin=-1", "lmin must be"},
               {"lmin=''", "lmin must be"},
               {"classes=0", "classes must be from 1 to 1024"},
               {"classes=1025", "classes must be"},
               {"classes=4x", "not \"4x\""},
               {"sample=0", "sample must be from 1 to 65536"},
               {"sample=65537", "sample must be"},
               {"sample=18446744073709551617", "sample must be"}};
    for (size_t i = 0; i < SEQ_COUNT_OF(bad); i++) {
        seq_options options;
        seq_error error;
        CHECK_EQUAL(parse(bad[i].list, strlen(bad[i].list), &options, &error), SEQ_INVALID);
        CHECK_MESSAGE(error, bad[i].words);
        CHECK_EQUAL(parse(bad[i].list, strlen(bad[i].list), &options, NULL), SEQ_INVALID);
    }
}

static void reads_numbers(void) {
    const char list[] = "lmin=0 classes='1024', sample=065536";
    seq_options options;
    CHECK_OK(parse(list, strlen(list), &options, NULL));
    CHECK(options.has_lmin && options.lmin == 0);
    CHECK(options.classes == 1024 && options.sample == 65536);
}

static void says_why_options_cannot_go_together(void) {
    static const struct {
        seq_kind kind;
        const char *list, *words; /* NULL if they can */
    } cases[] = {
        {SEQ_KIND_SEQUENCE, "lmin=0", "lmin is for partition=dense"},
        {SEQ_KIND_SEQUENCE, "partition=sparse lmin=2", "lmin is for partition=dense"},
        {SEQ_KIND_SEQUENCE, "partition=dense classes=2", "classes is for partition=optimal"},
        {SEQ_KIND_SEQUENCE, "layout=archive classes=2", "classes is for partition=optimal"},
        {SEQ_KIND_SEQUENCE, "layout=sorted partition=dense",
         "partition=dense cannot go with layout=sorted"},
        {SEQ_KIND_SEQUENCE, "layout=runs partition=optimal",
         "partition=optimal cannot go with layout=runs"},
        {SEQ_KIND_SEQUENCE, "layout=archive partition=dense lmin=10", NULL},
        {SEQ_KIND_SEQUENCE, "layout=archive partition=dense lmin=11", "lmin is at most 10"},
        {SEQ_KIND_SEQUENCE, "sample=4", "sample is for layout=select"},
        {SEQ_KIND_SEQUENCE, "layout=compact sample=4", "sample is for layout=select"},
        {SEQ_KIND_PERMUTATION, "layout=runs power=4", NULL},
        {SEQ_KIND_PERMUTATION, "layout=sorted", "layout=sorted is not for a permutation"},
        {SEQ_KIND_RELATION, "layout=access sample=4", NULL},
        {SEQ_KIND_RELATION, "layout=repeats", "layout=repeats is not for a relation"},
        {SEQ_KIND_PERMUTATION, "layout=cyclic", "layout=cyclic is not for a permutation"},
        {SEQ_KIND_SEQUENCE, "layout=sparse partition=sparse", "cannot go with layout=sparse"},
        {SEQ_KIND_RELATION, "layout=runs", "layout=runs is not for a relation"},
        {SEQ_KIND_SELF_INDEX, "layout=compact sample=4", NULL},
        {SEQ_KIND_SELF_INDEX, "layout=fast sample=4", NULL},
        {SEQ_KIND_SEQUENCE, "layout=fast partition=dense", "chooses its own classes"},
        {SEQ_KIND_SELF_INDEX, "layout=sorted", "layout=sorted is not for a self-index"},
        {SEQ_KIND_SELF_INDEX, "power=4", "power is for a permutation"}};
    for (size_t i = 0; i < SEQ_COUNT_OF(cases); i++) {
        seq_options options;
        seq_error error;
        CHECK_OK(parse(cases[i].list, strlen(cases[i].list), &options, NULL));
        CHECK_EQUAL(seq_options_check(&options, cases[i].kind, &error),
                    cases[i].words ? SEQ_INVALID : SEQ_OK);
        if (cases[i].words) CHECK_MESSAGE(error, cases[i].words);
    }
}

static void nul_is_an_ordinary_byte(void) {
    seq_options options;
    CHECK_EQUAL(parse("layout=auto\0", 12, &options, NULL), SEQ_INVALID);
}

static void long_text_is_cut_between_characters(void) {
    char list[308] = "layout=x";
    for (size_t at = 8; at < sizeof list; at++) list[at] = at % 2 == 0 ? '\xc3' : '\xa9';
    seq_options options;
    seq_error error;
    CHECK_EQUAL(parse(list, sizeof list, &options, &error), SEQ_INVALID);
    CHECK_MESSAGE(error, "\xc3\xa9\"");
}

static void layouts_have_the_names_that_choose_them(void) {
    for (int layout = SEQ_LAYOUT_AUTO; layout < SEQ_LAYOUTS; layout++) {
        const char *name = seq_layout_name((seq_layout_id)layout);
        seq_options options = {0};
        CHECK_OK(seq_options_set(&options, (seq_text){"layout", 6}, (seq_text){name, strlen(name)},
                                 NULL));
        CHECK_EQUAL(options.layout, layout);
    }
}

void options_suite(void) {
    RUN(accepts_good_lists);
    RUN(names_the_fault_in_bad_lists);
    RUN(reads_numbers);
    RUN(says_why_options_cannot_go_together);
    RUN(nul_is_an_ordinary_byte);
    RUN(long_text_is_cut_between_characters);
    RUN(layouts_have_the_names_that_choose_them);
}
