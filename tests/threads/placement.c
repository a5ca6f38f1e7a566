// Where workers run, here and on machines far larger.
#include "core/base/error.h"
#include "tests/support/sketches.h"
#include "threads/team.h"
#include "threads/topology.h"

#include <sched.h>

static hwloc_topology_t two_sockets_of_64_cores(void) {
    hwloc_topology_t topology;
    REQUIRE(hwloc_topology_init(&topology) == 0 &&
                hwloc_topology_set_synthetic(topology, "package:2 [numa] l3:8 core:8 pu:2") == 0 &&
                hwloc_topology_load(topology) == 0,
            "hwloc builds the machine");
    return topology;
}

// The most workers that can meet on any one object of that type.
static unsigned most_on_one(hwloc_topology_t topology, hwloc_obj_type_t type, hwloc_cpuset_t *shares,
                            unsigned workers) {
    unsigned most = 0;
    for (hwloc_obj_t each = NULL; (each = hwloc_get_next_obj_by_type(topology, type, each));) {
        unsigned count = 0;
        for (unsigned i = 0; i < workers; i++)
            count += hwloc_bitmap_intersects(each->cpuset, shares[i]);
        most = count > most ? count : most;
    }
    return most;
}

static void check_placement(hwloc_topology_t topology, unsigned workers) {
    hwloc_cpuset_t shares[SKR_WORKERS_MAX];
    REQUIRE_OK(skr_place_workers(topology, workers, shares, &test_error));
    const hwloc_obj_type_t levels[] = {HWLOC_OBJ_PACKAGE, HWLOC_OBJ_L3CACHE, HWLOC_OBJ_CORE, HWLOC_OBJ_PU};
    for (size_t i = 0; i < 4; i++) {
        const unsigned count = (unsigned)hwloc_get_nbobjs_by_type(topology, levels[i]);
        REQUIRE(count > 0, "the machine has that level");
        CHECK(most_on_one(topology, levels[i], shares, workers) == (workers + count - 1) / count,
              "%u workers are spread evenly over each %s", workers, hwloc_obj_type_string(levels[i]));
    }
    bool inside = true, on_one_node = true;
    for (unsigned i = 0; i < workers; i++) {
        inside &= !hwloc_bitmap_iszero(shares[i]) &&
                  hwloc_bitmap_isincluded(shares[i], hwloc_topology_get_topology_cpuset(topology));
        on_one_node &= most_on_one(topology, HWLOC_OBJ_PACKAGE, &shares[i], 1) == 1 &&
                       hwloc_bitmap_weight(hwloc_get_obj_covering_cpuset(topology, shares[i])->nodeset) == 1;
        hwloc_bitmap_free(shares[i]);
    }
    CHECK(inside, "%u workers stay inside the CPU set", workers);
    CHECK(on_one_node, "each of %u workers stays with its memory", workers);
}

TEST(placement, workers_fill_sockets_then_cores_then_hardware_threads) {
    hwloc_topology_t topology = two_sockets_of_64_cores();
    static const unsigned counts[] = {2, 3, 7, 16, 64, 100, 128, 129, 256, 300};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        check_placement(topology, counts[i]);
    hwloc_topology_destroy(topology);
}

TEST(placement, a_container_keeps_its_workers) {
    hwloc_topology_t topology = two_sockets_of_64_cores();
    hwloc_cpuset_t allowed = hwloc_bitmap_alloc();
    hwloc_bitmap_set_range(allowed, 160, 175);
    REQUIRE(hwloc_topology_restrict(topology, allowed, HWLOC_RESTRICT_FLAG_REMOVE_CPULESS) == 0,
            "restricted");
    check_placement(topology, 8);
    check_placement(topology, 40);
    hwloc_bitmap_free(allowed);
    hwloc_topology_destroy(topology);
}

static skr_status note_cpus(void *context, unsigned worker, skr_error *error) {
    cpu_set_t *sets = context;
    return sched_getaffinity(0, sizeof *sets, &sets[worker]) ? SKR_FAIL(error, SKR_IO, "no affinity")
                                                             : SKR_OK;
}

TEST(placement, workers_are_pinned_and_the_caller_is_released) {
    static cpu_set_t sets[SKR_WORKERS_MAX];
    cpu_set_t before, after, covered;
    REQUIRE(sched_getaffinity(0, sizeof before, &before) == 0, "affinity");
    const unsigned cpus = skr_cpu_count();
    CHECK(cpus == (unsigned)CPU_COUNT(&before), "the default is the size of the CPU set");
    REQUIRE_OK(skr_team_run(cpus, note_cpus, sets, &test_error));
    CPU_ZERO(&covered);
    for (unsigned i = 0; i < cpus; i++) {
        CHECK(CPU_COUNT(&sets[i]) == 1, "worker %u has one CPU", i);
        CPU_OR(&covered, &covered, &sets[i]);
    }
    CHECK(CPU_EQUAL(&covered, &before), "each has its own");
    CHECK(sched_getaffinity(0, sizeof after, &after) == 0 && CPU_EQUAL(&before, &after),
          "the caller is free");
}

// Large enough that the workers merge it in stripes, and of a size that does not divide among them.
TEST(placement, many_shards_merge_to_the_one_stream_state) {
    skr_batch stream = test_stream("zipf:n=100k", 1);
    static const char *const specs[] = {"bloom:bits=800056,k=3", "hll:memory=64KiB",
                                        "ams-linear:memory=100000"};
    for (size_t i = 0; i < 3; i++) {
        const skr_plan plan = test_plan(specs[i], 1);
        skr_sharded *one, *many;
        const skr_sketch *alone = test_sharded(&plan, 1, &stream, &one);
        CHECK(test_same_state(alone, test_sharded(&plan, 128, &stream, &many)), "%s on 128 shards", specs[i]);
        skr_sharded_destroy(one);
        skr_sharded_destroy(many);
    }
    test_stream_free(&stream);
}

// Long enough that chunks go to whichever worker is free.
TEST(placement, workers_that_share_out_a_long_batch_miss_nothing) {
    skr_batch stream = test_stream("zipf:n=1000003", 1);
    static const char *const specs[] = {"ams-linear", "minwise"};
    for (size_t i = 0; i < 2; i++) {
        const skr_plan plan = test_plan(specs[i], 1);
        skr_sharded *one, *three;
        const skr_sketch *alone = test_sharded(&plan, 1, &stream, &one);
        CHECK(test_same_state(alone, test_sharded(&plan, 3, &stream, &three)), "%s", specs[i]);
        skr_sharded_destroy(one);
        skr_sharded_destroy(three);
    }
    test_stream_free(&stream);
}
