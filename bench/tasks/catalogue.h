// A row for each judge. judge.c includes this with its own meanings of JUDGE.

// Filters
JUDGE(membership_judge)

// Counts of distinct keys
JUDGE(distinct_judge)

// Moments
JUDGE(moments_judge)

// Frequent keys
JUDGE(frequent_judge)

// Samples
JUDGE(sampling_judge)

// Windows
JUDGE(window_judge)

// Summary and decay
JUDGE(summary_judge)
JUDGE(decay_judge)

// Itemsets
JUDGE(itemsets_judge)
