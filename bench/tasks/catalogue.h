// A row for each task, in the order of the report. task.c includes this with its own meanings of TASK.

// Filters
TASK(membership_task)

// Counts of distinct keys
TASK(distinct_task)

// Moments
TASK(moments_task)

// Frequent keys
TASK(frequent_task)

// Quantiles
TASK(quantiles_task)

// Samples
TASK(sampling_task)

// Windows
TASK(window_task)

// Summary and decay
TASK(summary_task)
TASK(decay_task)

// Itemsets
TASK(itemsets_task)
