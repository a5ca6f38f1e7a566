#include "datasets/formats/capture/packet_plan.h"

#include "core/base/key.h"

#include <stdio.h>

typedef enum use { AS_KEY = 1, IN_TEST = 2 } use;

static const struct {
    const char *name;
    skr_key_kind kind;
    unsigned uses;
} fields[] = {[SKR_PACKET_FLOW] = {"flow", SKR_KEY_FLOW, AS_KEY},
              [SKR_PACKET_CONN] = {"conn", SKR_KEY_FLOW, AS_KEY},
              [SKR_PACKET_SRC] = {"src", SKR_KEY_ADDRESS, AS_KEY | IN_TEST},
              [SKR_PACKET_DST] = {"dst", SKR_KEY_ADDRESS, AS_KEY | IN_TEST},
              [SKR_PACKET_SPORT] = {"sport", SKR_KEY_INTEGER, AS_KEY | IN_TEST},
              [SKR_PACKET_DPORT] = {"dport", SKR_KEY_INTEGER, AS_KEY | IN_TEST},
              [SKR_PACKET_PROTO] = {"proto", SKR_KEY_INTEGER, AS_KEY | IN_TEST},
              [SKR_PACKET_BYTES] = {"bytes", SKR_KEY_INTEGER, AS_KEY | IN_TEST},
              [SKR_PACKET_TIME] = {"time", SKR_KEY_INTEGER, IN_TEST}};

static skr_status find_field(const char *option, use wanted, skr_text name, skr_packet_field *field,
                             skr_error *error) {
    for (size_t i = 0; i < SKR_COUNT_OF(fields); i++) {
        *field = (skr_packet_field)i;
        if (fields[i].uses & wanted && skr_text_is(name, fields[i].name))
            return SKR_OK;
    }
    skr_error_set(error, "a packet has no field %s for %s; it has", skr_quote(name).text, option);
    for (size_t i = 0, listed = 0; i < SKR_COUNT_OF(fields); i++)
        if (fields[i].uses & wanted)
            skr_error_append(error, "%s %s", listed++ ? "," : "", fields[i].name);
    if (wanted == IN_TEST)
        skr_error_append(error, "; --bpf takes tcpdump's language, as in --bpf 'port 443'");
    return SKR_INVALID;
}

static skr_status choose_key(const char *option, skr_text name, skr_packet_key *key, skr_error *error) {
    skr_text field;
    skr_prefix prefix;
    SKR_TRY(skr_split_prefix(name, &field, &prefix, error));
    SKR_TRY(find_field(option, AS_KEY, field, &key->field, error));
    key->kind = fields[key->field].kind;
    memset(key->ipv4_mask, 0xff, sizeof key->ipv4_mask);
    memset(key->ipv6_mask, 0xff, sizeof key->ipv6_mask);
    if (!prefix.is_given)
        return SKR_OK;
    skr_keep_prefix(prefix, key->ipv4_mask, sizeof key->ipv4_mask, key->ipv4_mask);
    skr_keep_prefix(prefix, key->ipv6_mask, sizeof key->ipv6_mask, key->ipv6_mask);
    return key->kind == SKR_KEY_ADDRESS
               ? SKR_OK
               : SKR_FAIL(error, SKR_INVALID, "%s %s: only src and dst have prefixes", option,
                          skr_quote(name).text);
}

static skr_status choose_keys(skr_layout *layout, skr_packet_plan *plan, skr_error *error) {
    const skr_request *request = layout->request;
    const skr_trace_options *options = &request->options;
    const skr_text usual = skr_text_of(fields[SKR_PACKET_FLOW].name);
    plan->key_count = options->key ? request->key_count : request->group_count + 1;
    if (plan->key_count > SKR_KEY_FIELDS_MAX)
        return skr_layout_check_key_named(layout, error);
    for (size_t i = 0; i < plan->key_count; i++) {
        const bool is_group = i < request->group_count;
        skr_packet_key *key = &plan->keys[i];
        SKR_TRY(choose_key(is_group ? "--by" : "--key", is_group || options->key ? request->keys[i] : usual,
                           key, error));
        if (!is_group && options->key_type && key->kind != request->key_type)
            return SKR_FAIL(error, SKR_INVALID,
                            "--key-type %s does not fit the packet key %s, which is of kind %s; change --key",
                            options->key_type, fields[key->field].name, skr_key_kind_name(key->kind));
        layout->field_kinds[i] = key->kind;
    }
    layout->field_count = plan->key_count;
    layout->kind = plan->key_count > 1 ? SKR_KEY_JOINED : plan->keys[0].kind;
    skr_layout_name_key(layout, usual);
    return SKR_OK;
}

// A protocol may be named as a flow prints it.
static void number_protocol(skr_test *test) {
    char flow[SKR_FLOW_BYTES_MAX];
    if (test->kind != SKR_TEST_TEXT || snprintf(flow, sizeof flow, "0.0.0.0:0 > 0.0.0.0:0 %.*s",
                                                (int)test->text.length, test->text.data) >= (int)sizeof flow)
        return;
    for (char *letter = flow; *letter; letter++)
        *letter = skr_lower(*letter);
    uint8_t bytes[SKR_FLOW_BYTES_MAX];
    const size_t length = skr_key_read(SKR_KEY_FLOW, flow, bytes);
    if (length == SKR_NOT_A_KEY)
        return;
    test->kind = SKR_TEST_NUMBER;
    test->is_integer = true;
    test->number = (double)(test->integer = bytes[length - 1]);
}

static skr_status choose_tests(skr_layout *layout, skr_packet_plan *plan, skr_error *error) {
    skr_where *where = &plan->where;
    *where = layout->request->where;
    for (size_t i = 0; i < where->field_count; i++)
        SKR_TRY(find_field(where->fields[i].option, IN_TEST, where->fields[i].name, &plan->tested[i], error));
    for (size_t i = 0; i < where->count; i++)
        if (plan->tested[where->tests[i].field] == SKR_PACKET_PROTO)
            number_protocol(&where->tests[i]);
    for (size_t i = 0; i < where->field_count; i++) {
        const bool is_time = plan->tested[i] == SKR_PACKET_TIME;
        const bool is_address = fields[plan->tested[i]].kind == SKR_KEY_ADDRESS;
        SKR_TRY(skr_where_check(where, i,
                                is_time      ? SKR_TEST_TIME
                                : is_address ? SKR_TEST_NETWORK
                                             : SKR_TEST_NUMBER,
                                error));
        layout->columns |= is_time ? SKR_TIMES : 0;
    }
    return SKR_OK;
}

skr_status skr_packet_plan_make(skr_layout *layout, skr_packet_plan *plan, skr_error *error) {
    const skr_request *request = plan->request = layout->request;
    const skr_trace_options *options = &request->options;
    SKR_TRY(choose_keys(layout, plan, error));
    if (options->value && !skr_text_is(skr_text_of(options->value), fields[SKR_PACKET_BYTES].name))
        return SKR_FAIL(error, SKR_INVALID,
                        "a packet has no --value %s; give --value bytes, its length on the wire",
                        skr_quote(skr_text_of(options->value)).text);
    if (options->time && !skr_text_is(skr_text_of(options->time), fields[SKR_PACKET_TIME].name))
        return SKR_FAIL(error, SKR_INVALID, "packets carry their own times; leave out --time");
    SKR_TRY(skr_layout_choose_columns(layout, SKR_TIMES, error));
    plan->value = options->value ? SKR_PACKET_BYTES : plan->keys[plan->key_count - 1].field;
    plan->checks_values =
        layout->columns & SKR_VALUES &&
        !(skr_value_fits(&options->value_limits, 0) && skr_value_fits(&options->value_limits, UINT32_MAX));
    plan->scanner = skr_scanner_for(options->isa);
    plan->opens_tunnels = request->opens_tunnels;
    if (request->opens_tunnels || !options->tunnel)
        skr_tunnel_sieve_init(&plan->sieve);
    return choose_tests(layout, plan, error);
}

skr_status skr_packet_plan_link(skr_packet_plan *plan, uint32_t type, bool big_endian, skr_link *link,
                                skr_error *error) {
    const char *expression = plan->request->options.bpf;
    *link = skr_link_of(type);
    if (expression || plan->checks_values)
        link->shape = SKR_LINK_OTHER;
    return expression && link->read ? skr_bpf_attach(&plan->programs, expression, big_endian, link, error)
                                    : SKR_OK;
}

void skr_packet_plan_release(void *plan) {
    skr_bpf_free(((skr_packet_plan *)plan)->programs);
}
