// A row for each judge. judge.c includes this with its own meanings of JUDGE.

// Filters

// Counts of distinct keys
JUDGE(distinct_judge)

// Moments

// Frequent keys

// Samples

// Windows

// Summary and decay

// Itemsets
