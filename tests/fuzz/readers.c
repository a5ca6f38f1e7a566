// The libFuzzer target, which tests/fuzz/run builds. An input is three bytes that choose options, then a
// file.
#include "tests/datasets/trials.h"

#include <stdlib.h>
#include <string.h>

enum { CHOICE_BYTES = 3 };

static const trial_format *format;

// FUZZ_FORMAT names the parser. FUZZ_SEED, if it is set, names a file to write a first input to.
int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc, (void)argv;
    const char *name = getenv("FUZZ_FORMAT"), *seed_path = getenv("FUZZ_SEED");
    for (format = trial_formats; name && format->name && strcmp(format->name, name) != 0;)
        format++;
    if (!name || !format->name) {
        fputs("FUZZ_FORMAT must name a format of tests/datasets/trials.c\n", stderr);
        exit(2);
    }
    FILE *seed = seed_path ? fopen(seed_path, "wb") : NULL;
    if (seed) {
        fputs("123", seed);
        write_sample(format, seed);
        fclose(seed);
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size >= CHOICE_BYTES && !reads_alike(format, (skr_bytes){data + CHOICE_BYTES, size - CHOICE_BYTES},
                                             (uint32_t)(data[0] | data[1] << 8 | data[2] << 16)))
        abort();
    return 0;
}
