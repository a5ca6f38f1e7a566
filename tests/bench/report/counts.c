#include "bench/report/counts.h"
#include "tests/support/sketches.h"

#include <stdlib.h>
#include <string.h>

TEST(counts, f2_is_printed_whole_past_64_bits) {
    counted_key keys[] = {{1, UINT64_C(5000000001), {"{\"#digits\":\"1\"}", 15}}, {2, 3, {"\xff", 1}}};
    const key_counts counts = {keys, .key_count = 2};
    totals all;
    REQUIRE_OK(totals_make((const key_counts *[]){&counts}, 1, 10, &all, &test_error));
    json_t *document = json_object();
    put_counts(document, (record_counts){0}, SKR_KEY_TEXT, &all);
    char *text;
    REQUIRE_OK(json_to_text(document, &text, &test_error));
    CHECK(strstr(text, "\"f2\":25000000010000000010,") != NULL, "%s", text);
    CHECK(strstr(text, "\"key\":\"{\\\"#digits\\\":\\\"1\\\"}\"") && strstr(text, "\\\\xff"),
          "keys stay text: %s", text);
    free(text);
    free(all.top);
    json_decref(document);
}
