// The layouts that are recognised beside the web servers' own, as nginx would state them.
#include "datasets/fields/address.h"
#include "datasets/formats/text/log_pattern.h"

enum { JUDGED_LINES = 40 };

#define BALANCER_FIELDS                                                                                      \
    "$time_iso8601 $elb $client_and_port $target $request_processing_time $target_processing_time "          \
    "$response_processing_time $status $target_status_code $received_bytes $bytes_sent \"$request\" "        \
    "\"$http_user_agent\""

static const struct {
    const char *format;
    bool may_have_prefix;
} layouts[] = {
    // HAProxy's httplog and tcplog
    {"$client_and_port [$time_local] $frontend $backend/$server $timers $status $bytes_sent $rest "
     "\"$request\"",
     true},
    {"$client_and_port [$time_local] $frontend $backend/$server $timers $bytes_sent $termination_state $rest",
     true},
    // Amazon's application and classic load balancers, and S3
    {"$type " BALANCER_FIELDS, false},
    {BALANCER_FIELDS, false},
    {"$bucket_owner $bucket [$time_local] $remote_addr $remote_user $request_id $operation $key \"$request\" "
     "$status $error_code $bytes_sent $object_size $total_time $turn_around_time \"$http_referer\" "
     "\"$http_user_agent\"",
     false},
    // Squid's own
    {"$msec $elapsed $remote_addr $result/$status $bytes_sent $request_method $request_uri $remote_user "
     "$peer $type",
     true},
};

static bool is_number_or_none(skr_text text) {
    return skr_text_is(text, "-") || skr_read_number(text, SKR_DECIMAL_LIKELY_POINT, &(double){0});
}

// Fixed text alone proves little, so the fields must be what they should.
static bool fits(const skr_log_pattern *pattern, skr_text line) {
    skr_text fields[SKR_ACCESS_FIELD_COUNT + SKR_PATTERN_FIELDS_MAX], misfit;
    uint8_t address[SKR_IPV6_BYTES];
    return skr_log_pattern_split(pattern, line, fields, &misfit) &&
           skr_read_address(fields[SKR_ACCESS_HOST], address) &&
           skr_read_time(fields[SKR_ACCESS_TIME], &(skr_time_style){0}, &(int64_t){0}) &&
           is_number_or_none(fields[SKR_ACCESS_BYTES]) &&
           (!(pattern->roles & 1U << SKR_ACCESS_STATUS) ||
            (fields[SKR_ACCESS_STATUS].length <= 3 && is_number_or_none(fields[SKR_ACCESS_STATUS])));
}

// A proxy's log also tells of its own starts and failures, so a quarter of the lines is enough.
bool skr_log_pattern_recognise(skr_text text, skr_log_pattern *pattern) {
    for (size_t i = 0; i < SKR_COUNT_OF(layouts); i++) {
        skr_log_pattern_compile(layouts[i].format, pattern, NULL);
        pattern->may_have_prefix = layouts[i].may_have_prefix;
        size_t lines = 0, fitting = 0;
        for (skr_text rest = text; rest.length && lines < JUDGED_LINES;) {
            const skr_text line = skr_take_line(&rest);
            lines += line.length > 0;
            fitting += fits(pattern, line);
        }
        if (fitting && fitting * 4 >= lines)
            return true;
    }
    pattern->count = 0;
    return false;
}
