// What the generic suite tries: every type in the registry, on a stream that has every column.
#ifndef TESTS_CORE_GENERIC_SUBJECTS_H
#define TESTS_CORE_GENERIC_SUBJECTS_H

#include "core/registry.h"
#include "tests/support/sketches.h"

#include <string.h>

// Each type with its defaults, in a small budget if it takes one, and with each flag or choice changed; all
// of them for integer and for text keys.
typedef struct subject {
    char spec[SKR_SPEC_MAX];
    skr_plan plan;
    uint64_t memory; // 0 if none was given
} subject;

const subject *subject_at(size_t index); // NULL past the last

// NOLINTBEGIN(bugprone-macro-parentheses): the argument names a variable
#define FOR_EACH_SUBJECT(each)                                                                               \
    for (const subject *each = subject_at(0); each; each = subject_at((size_t)(each - subject_at(0)) + 1))
// NOLINTEND(bugprone-macro-parentheses)

// Skewed keys in baskets of four, with small whole values and a time for each. `first` and `count` are
// multiples of four, within STREAM_RECORDS.
enum { STREAM_RECORDS = 12000 };
skr_batch stream_part(skr_key_kind kind, size_t first, size_t count);

skr_sketch *fed_sketch(const skr_plan *plan, size_t first, size_t count);

// Whether the two give the same answer, facts and items.
bool same_answers(const skr_sketch *a, const skr_sketch *b);

#endif
