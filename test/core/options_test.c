/* The parser of build options. */
#include "harness.h"
#include "seq/options.h"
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
               {"layout='sorted\"", "layout must be"},
               {"layout='", "not \"'\""},
               {"layout=''", "not \"\""},
               {"partition=none", "partition must be auto"}};
    for (size_t i = 0; i < SEQ_COUNT_OF(bad); i++) {
        seq_options options;
        seq_error error;
        CHECK_EQUAL(parse(bad[i].list, strlen(bad[i].list), &options, &error), SEQ_INVALID);
        CHECK_MESSAGE(error, bad[i].words);
        CHECK_EQUAL(parse(bad[i].list, strlen(bad[i].list), &options, NULL), SEQ_INVALID);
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
    RUN(nul_is_an_ordinary_byte);
    RUN(long_text_is_cut_between_characters);
    RUN(layouts_have_the_names_that_choose_them);
}
