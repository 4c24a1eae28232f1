/* Hands the target that $SEQ_FUZZ_TARGET names to libFuzzer. */
#include <stdlib.h>

#include "target.h"

#define EXPORTED __attribute__((visibility("default")))

EXPORTED int LLVMFuzzerInitialize(int *argc, char ***argv);
EXPORTED int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);
EXPORTED size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t room);

static const target *chosen;

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc, (void)argv;
    const char *name = getenv("SEQ_FUZZ_TARGET");
    chosen = target_named(name ? name : "");
    targets_start();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (!target_run(chosen, (seq_text){(const char *)bytes, size})) abort();
    return 0;
}

/* Most of libFuzzer's own changes resize a field, and a blob then does not even open. */
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed) {
    bool is_text = chosen == &options_target || chosen == &text_target || chosen == &query_target;
    if (is_text || seed % 4 == 0) return LLVMFuzzerMutate(bytes, size, room);
    seq_text varied = target_vary((seq_text){(const char *)bytes, size}, seed);
    size = SEQ_MIN(varied.size, room);
    memcpy(bytes, varied.bytes, size);
    free((void *)varied.bytes);
    return size;
}
