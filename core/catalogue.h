// The built-in sketches, in the order that users see them: a row for each `skr_sketch_type`.
// registry.c includes this with its own meanings of SKETCH.

// Membership

// Distinct keys

// Moments

// Frequent keys

// Sampling

// Windows

// Summary and decay

// Itemsets
