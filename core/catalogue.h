// The built-in sketches, in the order that users see them: a row for each `skr_sketch_type`.
// registry.c includes this with its own meanings of SKETCH.

// Membership

// Distinct keys
SKETCH(skr_pcsa)
SKETCH(skr_hll)
SKETCH(skr_exaloglog)

// Moments

// Frequent keys

// Sampling

// Windows

// Summary and decay

// Itemsets
