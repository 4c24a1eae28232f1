/*
 * The fuzz targets without libFuzzer.
 *
 *     seq-fuzz-replay [FILE...]               each target's seeds, variants of them, and the files,
 *                                             whose names are TARGET.ANYTHING
 *     seq-fuzz-replay --seeds TARGET FOLDER   writes the seeds
 */
#include <stdio.h>
#include <stdlib.h>

#include "target.h"

enum {
    VARIANTS = 3, /* of each seed */
    LARGEST_FILE = 1 << 16
};

static unsigned passed, failed;

static void replay(const target *chosen, seq_text bytes, const char *label, size_t number) {
    bool ok = target_run(chosen, bytes);
    if (!ok) printf("    from: %s %zu\n", label, number);
    ++*(ok ? &passed : &failed);
}

static void replay_seeds(const target *chosen) {
    seq_text seed;
    for (unsigned number = 0; (seed = target_seed(chosen, number)).bytes; number++) {
        replay(chosen, seed, "seed", number);
        for (unsigned i = 0; i < VARIANTS; i++) {
            seq_text varied = target_vary(seed, number * VARIANTS + i);
            replay(chosen, varied, "a variant of seed", number);
            free((void *)varied.bytes);
        }
        free((void *)seed.bytes);
    }
}

static _Noreturn void give_up(const char *path) {
    perror(path);
    exit(EXIT_FAILURE);
}

static void replay_file(const char *path) {
    static char bytes[LARGEST_FILE];
    FILE *file = fopen(path, "rb");
    if (!file) give_up(path);
    size_t size = fread(bytes, 1, sizeof bytes, file);
    if (!feof(file) || fclose(file) != 0) give_up(path);
    const char *slash = strrchr(path, '/');
    replay(target_named(slash ? slash + 1 : path), (seq_text){bytes, size}, path, 0);
}

static void write_seeds(const target *chosen, const char *folder) {
    seq_text seed;
    for (size_t number = 0; (seed = target_seed(chosen, number)).bytes; number++) {
        char path[FILENAME_MAX];
        (void)snprintf(path, sizeof path, "%s/seed-%zu", folder, number);
        FILE *file = fopen(path, "wb");
        if (!file || fwrite(seed.bytes, 1, seed.size, file) != seed.size || fclose(file) != 0)
            give_up(path);
        free((void *)seed.bytes);
    }
}

int main(int argc, char **argv) {
    targets_start();
    if (argc == 4 && strcmp(argv[1], "--seeds") == 0) {
        write_seeds(target_named(argv[2]), argv[3]);
        return EXIT_SUCCESS;
    }
    for (int i = 1; i < argc; i++) replay_file(argv[i]);
    for (const target *const *each = targets; *each; each++) replay_seeds(*each);
    printf("%u passed, %u failed\n", passed, failed);
    return failed > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
