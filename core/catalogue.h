// The built-in sketches, in the order that users see them: a row for each `skr_sketch_type`.
// A row is EXTENDED_SKETCH if the sketch also has an `skr_extension`. A file that includes this gives SKETCH
// a meaning, and may give EXTENDED_SKETCH another.
#ifndef EXTENDED_SKETCH
#define EXTENDED_SKETCH SKETCH
#endif

// Membership
EXTENDED_SKETCH(skr_bloom)
EXTENDED_SKETCH(skr_bloom_partitioned)
EXTENDED_SKETCH(skr_bloom_blocked)
EXTENDED_SKETCH(skr_bloom_counting)
EXTENDED_SKETCH(skr_cuckoo)
EXTENDED_SKETCH(skr_fuse)

// Distinct keys
EXTENDED_SKETCH(skr_fm)
SKETCH(skr_pcsa)
EXTENDED_SKETCH(skr_hll)
EXTENDED_SKETCH(skr_minhash)
SKETCH(skr_kmv)
SKETCH(skr_exaloglog)

// Moments
EXTENDED_SKETCH(skr_ams)
EXTENDED_SKETCH(skr_ams_linear)

// Frequent keys
EXTENDED_SKETCH(skr_lossy)
EXTENDED_SKETCH(skr_lossy_simple)
EXTENDED_SKETCH(skr_space_saving)
EXTENDED_SKETCH(skr_count_min)
EXTENDED_SKETCH(skr_count_sketch)
EXTENDED_SKETCH(skr_elastic)
EXTENDED_SKETCH(skr_heavykeeper)
EXTENDED_SKETCH(skr_waving)
EXTENDED_SKETCH(skr_top_keys)

// Quantiles
EXTENDED_SKETCH(skr_ddsketch)
EXTENDED_SKETCH(skr_kll)
EXTENDED_SKETCH(skr_tdigest)

// Sampling
EXTENDED_SKETCH(skr_sample_naive)
EXTENDED_SKETCH(skr_sample_key)
EXTENDED_SKETCH(skr_reservoir)
EXTENDED_SKETCH(skr_minwise)
SKETCH(skr_reservoir_biased)

// Windows
EXTENDED_SKETCH(skr_dgim)
EXTENDED_SKETCH(skr_dgim_sum)
EXTENDED_SKETCH(skr_window_uniform)
EXTENDED_SKETCH(skr_window_blocks)
EXTENDED_SKETCH(skr_window_distinct)
EXTENDED_SKETCH(skr_window_stddev)
EXTENDED_SKETCH(skr_window_items)

// Summary and decay
SKETCH(skr_summary)
EXTENDED_SKETCH(skr_decay_sum)
EXTENDED_SKETCH(skr_decay_items)

// Itemsets
SKETCH(skr_itemsets_sample)
SKETCH(skr_itemsets_lossy)
SKETCH(skr_itemsets_decay)

// Twins of other systems' sketches
EXTENDED_SKETCH(skr_redis_hll)
EXTENDED_SKETCH(skr_postgres_hll)
EXTENDED_SKETCH(skr_datasketches_hll)
EXTENDED_SKETCH(skr_datasketches_theta)
EXTENDED_SKETCH(skr_guava_bloom)
EXTENDED_SKETCH(skr_parquet_bloom)

#undef EXTENDED_SKETCH
