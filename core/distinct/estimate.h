// Estimates, bounds and predicted errors for the distinct counters.
//
// A key's hash has a rank, from 1, and high ranks are rare. A register remembers the highest rank that it has
// seen, and which of the `depth` ranks below that it has not. HyperLogLog and Flajolet-Martin have depth 0,
// ExaLogLog 20, and PCSA remembers them all, so one maximum-likelihood estimate serves the four.
#ifndef SKR_CORE_DISTINCT_ESTIMATE_H
#define SKR_CORE_DISTINCT_ESTIMATE_H

#include "core/type.h"

enum { SKR_RANKS_MAX = 255 };

typedef struct skr_rank_model {
    unsigned ranks, depth;
    double registers;
    bool keys_are_dealt;             // a key goes to one register, not to all
    double rates[SKR_RANKS_MAX + 1]; // after n keys, a register lacks rank k with chance exp(-n rates[k])
} skr_rank_model;

// What one register knows. Bit i of `holes` says that rank top - 1 - i has not been seen.
typedef struct skr_ranks {
    unsigned top;
    uint32_t holes;
} skr_ranks;

// How many registers have each rank as their top, and as a hole.
typedef struct skr_rank_tally {
    uint32_t tops[SKR_RANKS_MAX + 1], holes[SKR_RANKS_MAX + 1];
} skr_rank_tally;

static inline void skr_tally_add(skr_rank_tally *tally, skr_ranks known) {
    tally->tops[known.top]++;
    for (uint32_t holes = known.holes; holes; holes &= holes - 1)
        tally->holes[known.top - 1 - (unsigned)__builtin_ctz(holes)]++;
}

// How many registers are known to have seen each rank, and known not to have.
typedef struct skr_rank_evidence {
    uint32_t seen[SKR_RANKS_MAX + 1], unseen[SKR_RANKS_MAX + 1];
} skr_rank_evidence;
void skr_weigh_tally(const skr_rank_tally *tally, unsigned ranks, unsigned depth,
                     skr_rank_evidence *evidence);

// The estimate and bounds of a sketch that has had at least one key.
void skr_rank_answer(const skr_rank_model *model, const skr_rank_tally *tally, skr_answer *answer);

// The RMS relative error of that estimate; NaN if the registers are too few for it to have one.
double skr_rank_error(const skr_rank_model *model, double keys);

// Sets whole-number bounds that hold the estimate, and go no lower than `least`. They suit an estimate of
// the form c / G, where G has a gamma distribution with that relative variance and `centre` is c / E[G].
void skr_bound_count(skr_answer *answer, double centre, double relative_variance, double least);

static inline void skr_answer_exactly(skr_answer *answer, double count) {
    answer->estimate = answer->lower = answer->upper = count;
}

#endif
