// Decaying windows, in which a record weighs (1 - c)^age, and itemsets in a stream that drifts.
#include "bench/measure/lecture/experiment.h"

#define ITEM_C 0.001
enum { STEP = 500, STEPS = 40 };

static void sum_trial(claim_trial *trial, const void *context, double *sums) {
    (void)context;
    uint64_t ids[STEP] = {0};
    double ones[STEP];
    for (size_t i = 0; i < STEP; i++)
        ones[i] = 1;
    claim_trial_start(trial, "decay-sum:c=%g", ITEM_C);
    for (size_t step = 0; step < STEPS; step++) {
        claim_trial_feed(trial, (skr_batch){STEP, ids, .values = ones});
        sums[step] = claim_trial_answer(trial).estimate;
    }
}

// The most keys held at any stop. Without a number of keys to draw from, every record has a new one.
static void heavy_keys_trial(claim_trial *trial, const void *keys, double *most) {
    claim_trial_start(trial, "decay-items:c=%g", ITEM_C);
    for (uint64_t step = 0; step < STEPS; step++) {
        uint64_t ids[STEP];
        for (uint64_t i = 0; i < STEP; i++)
            ids[i] = keys ? skr_random_below(&trial->random, *(const uint64_t *)keys) : step * STEP + i;
        claim_trial_feed(trial, batch_of(ids, STEP));
        *most = worse(*most, claim_trial_fact(trial, "counters"));
    }
}

static void decay_total(experiment *run) {
    run_once(run, sum_trial, NULL, STEPS);
    add_curve(run, (axes){"The sum of the weights, at c = 0.001", "records", .y_label = "total weight"});
    for (size_t step = 0; step < STEPS; step++) {
        const double records = (double)(step + 1) * STEP, total = (1 - pow(1 - ITEM_C, records)) / ITEM_C;
        plot_measured(run, "decay-sum", records, total_of(run, step));
        plot_predicted(run, "(1 - (1-c)^n)/c", records, total);
        plot_stated(run, "1/c", records, 1 / ITEM_C);
        if (step + 1 == STEPS)
            add_check(run, about(1 / ITEM_C, 0.001), exactly(total), total_of(run, step), "total weight");
    }
    run_once(run, heavy_keys_trial, NULL, 1);
    add_check(run, at_most(2 / ITEM_C), exactly(1 + floor(log(0.5) / log1p(-ITEM_C))), highest_of(run, 0),
              "keys held, if all differ");
    run_trials(run, heavy_keys_trial, &(uint64_t){2000}, 1);
    add_check(run, at_most(2 / ITEM_C), at_most(2 / ITEM_C), highest_of(run, 0),
              "most keys held, of 2,000 at random");
}

enum { BASKET_MAX = 20 };

typedef struct basket {
    size_t count;
    uint64_t ids[BASKET_MAX];
} basket;

static void feed_basket(claim_trial *trial, const basket *items) {
    uint8_t ends[BASKET_MAX] = {0};
    ends[items->count - 1] = 1;
    claim_trial_feed(trial, (skr_batch){items->count, items->ids, .basket_ends = ends});
}

static basket basket_from(uint64_t first_id, size_t count) {
    basket made = {.count = count};
    for (size_t i = 0; i < count; i++)
        made.ids[i] = first_id + i;
    return made;
}

#define BASKET_C 0.01
enum { BASKETS = 4000, BURST_START = 3600, BURST_END = 3700, STOP_EVERY = 50, STOPS = BASKETS / STOP_EVERY };
enum {
    WEIGHTED_BOUNDS = STOPS,
    PLAIN_BOUNDS = 2 * STOPS,
    FIRST_SIGHT = 3 * STOPS,
    SECOND_SIGHT,
    SET_RESULTS
};

// Every item is new, which needs the most counters. Baskets have 1 item, but for a burst that has 20.
static void itemsets_trial(claim_trial *trial, const void *context, double *results) {
    (void)context;
    double items = 0, weighted_items = 0, weight = 0;
    claim_trial_start(trial, "itemsets-decay:c=%g", BASKET_C);
    for (size_t number = 1; number <= BASKETS; number++) {
        const basket next =
            basket_from(number * BASKET_MAX, number > BURST_START && number <= BURST_END ? BASKET_MAX : 1);
        feed_basket(trial, &next);
        items += (double)next.count;
        weighted_items = weighted_items * (1 - BASKET_C) + (double)next.count;
        weight = weight * (1 - BASKET_C) + 1;
        if (number % STOP_EVERY)
            continue;
        const size_t stop = number / STOP_EVERY - 1;
        results[stop] = claim_trial_fact(trial, "single_counters");
        results[WEIGHTED_BOUNDS + stop] = 2 / BASKET_C * weighted_items / weight;
        results[PLAIN_BOUNDS + stop] = 2 / BASKET_C * items / (double)number;
    }
    claim_trial_renew(trial);
    for (size_t sight = FIRST_SIGHT; sight <= SECOND_SIGHT; sight++) {
        const basket large = basket_from(0, BASKET_MAX);
        feed_basket(trial, &large);
        results[sight] = claim_trial_fact(trial, "counters");
    }
}

static void decay_itemsets(experiment *run) {
    run_once(run, itemsets_trial, NULL, SET_RESULTS);
    add_curve(run, (axes){"A burst of large baskets, at c = 0.01", "baskets",
                          .y_label = "counters of single items"});
    for (size_t stop = 0; stop < STOPS; stop++) {
        const size_t number = (stop + 1) * STOP_EVERY;
        const double weighted = total_of(run, WEIGHTED_BOUNDS + stop).value,
                     plain = total_of(run, PLAIN_BOUNDS + stop).value;
        plot_measured(run, "itemsets-decay", (double)number, total_of(run, stop));
        plot_predicted(run, "(2/c) x decay-weighted mean size", (double)number, weighted);
        plot_stated(run, "(2/c) x mean size", (double)number, plain);
        if (number != BURST_START && number != BURST_END)
            continue;
        const double lifetime = 1 + floor(log(0.5) / log1p(-BASKET_C));
        add_check(run, at_most(plain), exactly(lifetime * (number == BURST_END ? BASKET_MAX : 1)),
                  total_of(run, stop), "single items counted %s the burst",
                  number == BURST_END ? "after" : "before");
        if (number == BURST_END)
            add_own_check(run, at_most(weighted), total_of(run, stop), "the same, against the weighted mean");
    }
    const expectation not_all_subsets = at_most(0x1p20 - 2);
    add_check(run, not_all_subsets, exactly(BASKET_MAX), total_of(run, FIRST_SIGHT),
              "sets counted after a basket of 20");
    add_check(run, not_all_subsets, exactly(BASKET_MAX * (BASKET_MAX + 1) / 2.0), total_of(run, SECOND_SIGHT),
              "and after it comes again");
}

// Each is a pair of items, 2p and 2p + 1.
enum { OLD_PAIR, NEW_PAIR, RARE_PAIR, PAIRS };

static void drift_trial(claim_trial *trial, const void *spec, double *reported) {
    claim_trial_start(trial, "%s", (const char *)spec);
    for (uint64_t number = 0; number < BASKETS; number++) {
        basket next = basket_from(2 * PAIRS + number, 1);
        const bool holds[PAIRS] = {number < BASKETS * 9 / 10 && skr_random_below(&trial->random, 2),
                                   number >= BASKETS * 9 / 10 && skr_random_below(&trial->random, 4),
                                   number >= BASKETS * 82 / 100};
        for (uint64_t item = 0; item < 2 * PAIRS; item++)
            if (holds[item / 2])
                next.ids[next.count++] = item;
        feed_basket(trial, &next);
    }
    const skr_item_list *list = claim_trial_items(trial);
    for (const skr_item *set = list->items; set && set < list->items + list->count; set++)
        if (set->key_count == 2 && set->ids[0] / 2 == set->ids[1] / 2 && set->ids[0] / 2 < PAIRS)
            reported[set->ids[0] / 2] = 1;
}

static void check_reported(experiment *run, size_t pair, double share, const char *what) {
    add_check(run, exactly(share), exactly(share), known(mean_of(run, pair).value), "%s", what);
}

static void tradeoff(experiment *run) {
    run_trials(run, drift_trial, "itemsets-sample:support=0.2,size=100,lambda=0.01", PAIRS);
    check_reported(run, NEW_PAIR, 1, "sample: runs that report the new pair");
    check_reported(run, OLD_PAIR, 0, "sample: the pair that has gone");
    run_trials(run, drift_trial, "itemsets-lossy:support=0.2,epsilon=0.05,segment=400", PAIRS);
    check_reported(run, NEW_PAIR, 0, "lossy: runs that report the new pair");
    check_reported(run, OLD_PAIR, 1, "lossy: the pair that has gone");
    check_reported(run, RARE_PAIR, 1, "lossy: a pair below the support");
}

const claim decay_claims[] = {
    {
        .id = "decay-total",
        .title = "Few keys weigh much in a decaying window",
        .source = FROM_BOOK_OR_SLIDES,
        .statement = "The weights (1-c)^age add up to 1/c, so at most 2/c keys weigh 1/2 or more.",
        .method = "With c = 0.001, decay-sum adds up 20,000 ones. Then decay-items takes as many keys, all "
                  "different or drawn at random, and its counters are counted every 500 records.",
        .run = decay_total,
        .command = "sketchrate run --gen uniform:n=20k,keys=2k -s decay-items:c=0.001 --every 2k --top 1",
    },
    {
        .id = "decay-itemsets",
        .title = "Counters for itemsets in a decaying window",
        .source = FROM_TRANSLATED_SLIDES,
        .statement = "Single items need fewer counters than 2/c times the mean size of a basket. Starting a "
                     "set only when all its subsets are counted avoids the 2^20 sets of one basket of 20.",
        .method = "With c = 0.01, itemsets-decay takes 4,000 baskets of one new item each, but for a burst "
                  "of 100 that have 20.",
        .run = decay_itemsets,
        .correction = "A burst of large baskets needs more: here 1,380 counters against 303. The bound holds "
                      "if the mean size is weighted by the same decay.",
        .command = "(seq 2000; seq 2001 4000 | xargs -n 20) | sketchrate run - --format baskets -s "
                   "itemsets-decay:c=0.01 --every 2000 --top 1",
    },
    {
        .id = "itemsets-tradeoff",
        .title = "Sampling baskets, or counting them",
        .source = FROM_IRDM,
        .statement = "Mining a sample of baskets can follow drift. Lossy counting of itemsets cannot, and "
                     "brings false positives.",
        .method = "Each trial has 4,000 baskets, at a support of 20%. One pair is in half of the first "
                  "3,600; a new one is in three quarters of the rest; a third is in the last 18%. A biased "
                  "itemsets-sample and itemsets-lossy report.",
        .run = tradeoff,
        .command = "sketchrate run --gen baskets:n=40k,skew=0,patterns=1,pattern-size=2,share=0.3,phases=2"
                   " -s itemsets-sample:support=0.1,size=200,lambda=0.005 -s itemsets-lossy:support=0.1",
    },
    {0},
};
