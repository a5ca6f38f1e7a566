#include "bench/measure/advice/verdict.h"

#include <math.h>
#include <string.h>

#define ROUNDING 1e-12

// Like advice, a verdict is for the first thread count and instruction set that were asked for.
static bool takes_part(const question_verdict *verdict, const result *row) {
    const sweep_request *request = verdict->sweep->request;
    return same_question(row, verdict->first) && row->isa == request->isas[0] &&
           (row->threads == request->threads[0] || row->plan.split == SKR_SPLIT_IN_ORDER);
}

static const result *end_of(const question_verdict *verdict) {
    return verdict->sweep->results.rows + verdict->sweep->results.count;
}

static bool may_win(const question_verdict *verdict, const result *row) {
    return takes_part(verdict, row) && bar_of(verdict->sweep->results, row) == BAR_NONE;
}

// The rows that the sweep gave one amount of memory, which is 0 for those that came with their sizes.
typedef struct rung {
    size_t rows;
    double most_bytes;
} rung;

static rung rung_at(const question_verdict *verdict, uint64_t memory) {
    rung found = {0};
    for (const result *row = verdict->first; row < end_of(verdict); row++)
        if (takes_part(verdict, row) && row->memory == memory)
            found = (rung){found.rows + 1, fmax(found.most_bytes, row->accuracy.bytes)};
    return found;
}

// 0 after the largest.
static uint64_t memory_after(const question_verdict *verdict, uint64_t memory) {
    uint64_t next = 0;
    for (const result *row = verdict->first; row < end_of(verdict); row++)
        if (takes_part(verdict, row) && row->memory > memory && (next == 0 || row->memory < next))
            next = row->memory;
    return next;
}

// The middle of the rungs that at least half as many sketches reach as the fullest. At the top most sketches
// are nearly exact, and at the bottom most are useless.
static uint64_t middling_memory(const question_verdict *verdict) {
    size_t fullest = 0, count = 0;
    for (uint64_t memory = memory_after(verdict, 0); memory; memory = memory_after(verdict, memory))
        if (rung_at(verdict, memory).rows > fullest)
            fullest = rung_at(verdict, memory).rows;
    uint64_t full[SWEEP_LIST_MAX] = {0};
    for (uint64_t memory = memory_after(verdict, 0); memory && count < SWEEP_LIST_MAX;
         memory = memory_after(verdict, memory))
        if (2 * rung_at(verdict, memory).rows > fullest)
            full[count++] = memory;
    return full[count / 2];
}

// Of equal errors, as among exact answers, the smaller sketch is the better.
static bool is_ahead(const result *a, const result *b) {
    const double lead = b->accuracy.error.value - a->accuracy.error.value;
    return fabs(lead) > ROUNDING ? lead > 0 : a->accuracy.bytes < b->accuracy.bytes;
}

static const result *best_within(const question_verdict *verdict, double bytes) {
    const result *best = NULL;
    for (const result *row = verdict->first; row < end_of(verdict); row++)
        if (row->accuracy.bytes <= bytes && may_win(verdict, row) && (!best || is_ahead(row, best)))
            best = row;
    return best;
}

// Climbs until some row may win.
static double size_to_judge_at(const question_verdict *verdict) {
    if (verdict->sweep->request->budget)
        return (double)verdict->sweep->request->budget;
    double bytes = 0;
    for (uint64_t memory = middling_memory(verdict); memory; memory = memory_after(verdict, memory)) {
        bytes = fmax(bytes, rung_at(verdict, memory).most_bytes);
        if (best_within(verdict, bytes))
            return bytes;
    }
    return fmax(bytes, rung_at(verdict, 0).most_bytes);
}

// Where none finds enough of the items, the one that finds most is the nearest, whatever its error.
static bool is_nearer_to_winning(const result *a, const result *b) {
    const double a_recall = result_detail(a, "recall"), b_recall = result_detail(b, "recall");
    if ((!row_finds_items(a) || !row_finds_items(b)) && a_recall != b_recall)
        return a_recall > b_recall;
    return !isfinite(b->accuracy.error.value) || is_ahead(a, b);
}

// A median says nothing of whether its sketch would have won.
static const result *best_barred(const question_verdict *verdict) {
    const result *best = NULL, *winner = verdict->winner;
    for (const result *row = verdict->first; row < end_of(verdict); row++) {
        if (!takes_part(verdict, row) || row->accuracy.bytes > verdict->within_bytes || may_win(verdict, row))
            continue;
        const bool would_win = winner && strcmp(row->metric, winner->metric) == 0 &&
                               row->accuracy.error.value + ROUNDING < winner->accuracy.error.value;
        if ((!winner || would_win) && (!best || is_nearer_to_winning(row, best)))
            best = row;
    }
    return best;
}

static bool starts_a_question(const result_list *all, const result *row) {
    for (const result *earlier = all->rows; earlier < row; earlier++)
        if (same_question(earlier, row))
            return false;
    return true;
}

bool verdict_next(question_verdict *verdict) {
    const result_list *all = &verdict->sweep->results;
    size_t next = verdict->first ? (size_t)(verdict->first - all->rows) + 1 : 0;
    while (next < all->count && !starts_a_question(all, &all->rows[next]))
        next++;
    if (next == all->count)
        return false;
    verdict->first = &all->rows[next];
    verdict->within_bytes = size_to_judge_at(verdict);
    verdict->winner = best_within(verdict, verdict->within_bytes);
    verdict->passed_over = best_barred(verdict);
    verdict->bar = verdict->passed_over ? bar_of(*all, verdict->passed_over) : BAR_NONE;
    return true;
}

static bool differs_only_in_size(const result *a, const result *b) {
    return a->memory && b->memory && a->varied == b->varied && strcmp(a->given, b->given) == 0;
}

static bool is_in_the_running(const question_verdict *verdict, const result *row) {
    return row->accuracy.bytes <= verdict->within_bytes && may_win(verdict, row);
}

bool verdict_ties_with(const question_verdict *verdict, const result *row) {
    const result *winner = verdict->winner;
    if (!winner || row == winner || differs_only_in_size(row, winner) || !is_in_the_running(verdict, row) ||
        is_clearly_more_accurate(winner, row))
        return false;
    for (const result *other = verdict->first; other < end_of(verdict); other++)
        if (differs_only_in_size(other, row) && is_in_the_running(verdict, other) && is_ahead(other, row))
            return false;
    return true;
}
