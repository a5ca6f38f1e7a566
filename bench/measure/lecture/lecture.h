// The claims of the stream-mining lectures, each tried by an experiment on the real sketches.
#ifndef SKR_BENCH_MEASURE_LECTURE_LECTURE_H
#define SKR_BENCH_MEASURE_LECTURE_LECTURE_H

#include "bench/base/engine.h"
#include "bench/base/statistics.h"

#include <sketchrate/error.h>
#include <stdbool.h>

// All the intervals of one run hold together with this chance. Each takes an equal part of the risk, as one
// of LECTURE_INTERVALS_MAX, so that a claim's result does not depend on which others are run.
#define LECTURE_CONFIDENCE 0.995
enum { LECTURE_INTERVALS_MAX = 100 };
enum { LECTURE_TRIALS = 64, LECTURE_TRIALS_MIN = 2, LECTURE_TRIALS_MAX = 100000 };

typedef struct lecture_settings {
    engine how;      // its threads and instruction set change no result
    uint64_t trials; // independent repeats of each experiment
    bool full;       // the Bloom example at its true size

    // Optional. Wherever an experiment asks for the sketch named `replaced`, it gets `stand_in`.
    const char *replaced, *stand_in;

    // Optional. An experiment that takes long tells how far it is, and what it is doing.
    void (*on_progress)(double share, const char *step);
} lecture_settings;

struct experiment;
typedef struct claim {
    const char *id;
    const char *title;
    const char *source;
    const char *statement; // what the lectures say, and nothing of ours
    const char *method;    // how it is tried
    void (*run)(struct experiment *run);

    // Optional.
    const char *remark;     // ours
    const char *correction; // shown if the measurement calls for one
    const char *command;    // with which to vary the experiment
} claim;

// In the order of the course; NULL past the last.
const claim *claim_at(size_t index);

// What a number should be. `slack` is the rounding of a printed value, or how loosely "about" is meant.
typedef enum relation { EQUAL_TO, AT_MOST, AT_LEAST } relation;
typedef struct expectation {
    relation relation;
    double value, slack;
} expectation;

// In order of gravity. A claim has the gravest verdict of its checks.
typedef enum verdict { VERDICT_HOLDS, VERDICT_ERRATUM, VERDICT_FAILS } verdict;

typedef struct check {
    char what[100];
    expectation stated, predicted; // by the lectures, and by exact theory
    interval measured;             // of no width if chance plays no part
    bool is_own;                   // the lectures state no such number, and `stated` repeats the prediction
    verdict verdict;
    bool decisive; // false if the two differ and the interval is wide enough for both
} check;

// Where the prediction bears out the statement, the measurement must agree with the prediction. Where it
// contradicts it, the measurement decides between them.
void check_decide(check *open);

typedef enum series_kind { SERIES_STATED, SERIES_PREDICTED, SERIES_MEASURED } series_kind;
enum { CHECKS_MAX = 20, CURVES_MAX = 2, SERIES_MAX = 6, POINTS_MAX = 100 };

typedef struct series {
    const char *name;
    series_kind kind;
    size_t point_count;
    struct {
        double x;
        interval y;
    } points[POINTS_MAX];
} series;

typedef struct axes {
    const char *title, *x_label, *y_label;
    bool log_x, log_y;
} axes;

typedef struct curve {
    axes axes;
    size_t series_count;
    series series[SERIES_MAX];
} curve;

typedef struct claim_result {
    const claim *claim;
    verdict verdict;
    size_t check_count, curve_count;
    check checks[CHECKS_MAX];
    curve curves[CURVES_MAX];
} claim_result;

skr_status claim_try(const claim *tried, const lecture_settings *settings, claim_result *result,
                     skr_error *error);

// A failure that names the claims that fail, if any do.
skr_status lecture_status(const claim_result *results, size_t count, skr_error *error);

#endif
