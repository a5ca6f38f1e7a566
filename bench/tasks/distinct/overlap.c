// The parts follow by inclusion and exclusion, so a small part has the large errors of the whole sets. But
// those largely cancel: a counter is decided by its extreme hashes, and two sets share an extreme as often as
// they share a key. The errors of two estimates are thus correlated by the sets' Jaccard index.
#include "bench/tasks/distinct/overlap.h"

#include "core/base/error.h"

#include <math.h>

static double margin(bounded count) {
    return fmax(count.estimate - count.lower, count.upper - count.estimate);
}

static double clamp(double value, double least, double most) {
    return fmin(fmax(value, least), most);
}

// The correlation of a set with a union that has so many keys more.
static double correlation(bounded set, double more) {
    return set.estimate > 0 ? set.estimate / (set.estimate + fmax(more, 0)) : 0;
}

// How far the union less the set can be off. The correlation depends on that very difference, so it is taken
// where it is least, at the far end of the interval; each round narrows that from a safe start.
static double margin_of_rest(bounded either, bounded set) {
    const double a = margin(either), b = margin(set), rest = fmax(either.estimate - set.estimate, 0);
    double result = hypot(a, b);
    for (int round = 0; round < 8; round++)
        result = sqrt((a - b) * (a - b) + 2 * (1 - correlation(set, rest + result)) * a * b);
    return result;
}

static double margin_of_both(const overlap *sets) {
    const double a = margin(sets->first), b = margin(sets->second), u = margin(sets->either);
    const double au = correlation(sets->first, sets->only_second.upper),
                 bu = correlation(sets->second, sets->only_first.upper);
    const double ab = fmin(sets->jaccard.estimate, fmin(au, bu));
    return sqrt(fmax(0, a * a + b * b + u * u + 2 * (ab * a * b - au * a * u - bu * b * u)));
}

static void set_bounds(bounded *count, double centre, double radius, double most) {
    count->lower = clamp(floor(centre - radius), 0, count->estimate);
    count->upper = fmax(fmin(ceil(centre + radius), most), count->estimate);
}

// `either` is as the merged sketch gave it.
static void add_bounds(overlap *sets) {
    const bounded a = sets->first, b = sets->second, u = sets->either;
    set_bounds(&sets->only_first, u.estimate - b.estimate, margin_of_rest(u, b),
               ceil(a.estimate + 2 * margin(a)));
    set_bounds(&sets->only_second, u.estimate - a.estimate, margin_of_rest(u, a),
               ceil(b.estimate + 2 * margin(b)));
    set_bounds(&sets->both, a.estimate + b.estimate - u.estimate, margin_of_both(sets), INFINITY);

    // From the intersection where that is small, and from the rest where those are.
    const double least = fmax(u.lower, 1), most = fmax(u.upper, 1);
    const double lower =
        fmax(sets->both.lower / most, 1 - (sets->only_first.upper + sets->only_second.upper) / least);
    const double upper =
        fmin(sets->both.upper / least, 1 - (sets->only_first.lower + sets->only_second.lower) / most);
    sets->jaccard.lower = u.upper > 0 ? clamp(lower, 0, sets->jaccard.estimate) : 1;
    sets->jaccard.upper = clamp(upper, sets->jaccard.estimate, 1);
}

static skr_status count_of(const skr_sketch *sketch, bounded *count, skr_error *error) {
    skr_answer answer;
    SKR_TRY(skr_sketch_answer(sketch, NULL, &answer, error));
    *count = (bounded){answer.estimate, answer.lower, answer.upper};
    return isfinite(answer.estimate)
               ? SKR_OK
               : SKR_FAIL(error, SKR_UNSUPPORTED, "%s has no estimate", skr_sketch_spec(sketch));
}

static skr_status count_union(const skr_sketch *first, const skr_sketch *second, bounded *count,
                              skr_error *error) {
    skr_sketch *united;
    SKR_TRY(skr_sketch_clone(first, &united, error));
    skr_status status = skr_sketch_merge(united, second, error);
    if (status == SKR_OK)
        status = count_of(united, count, error);
    skr_sketch_destroy(united);
    return status;
}

static bool has_bounds(bounded count) {
    return isfinite(count.lower) && isfinite(count.upper);
}

// Two empty sets are alike.
skr_status overlap_of(const skr_sketch *first, const skr_sketch *second, overlap *found, skr_error *error) {
    SKR_TRY(count_union(first, second, &found->either, error));
    SKR_TRY(count_of(first, &found->first, error));
    SKR_TRY(count_of(second, &found->second, error));
    const double a = found->first.estimate, b = found->second.estimate;
    const double either = clamp(found->either.estimate, fmax(a, b), a + b), both = fmax(0, a + b - either);
    found->both = (bounded){both, NAN, NAN};
    found->only_first = (bounded){either - b, NAN, NAN};
    found->only_second = (bounded){either - a, NAN, NAN};
    found->jaccard = (bounded){either > 0 ? fmin(1, both / either) : 1, NAN, NAN};
    if (has_bounds(found->first) && has_bounds(found->second) && has_bounds(found->either)) {
        add_bounds(found);
        found->either.lower = fmin(found->either.lower, either);
        found->either.upper = fmax(found->either.upper, either);
    }
    found->either.estimate = either;
    return SKR_OK;
}
