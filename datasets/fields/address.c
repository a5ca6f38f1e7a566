#include "datasets/fields/address.h"

#include "datasets/fields/number.h"

#include <arpa/inet.h>

enum { USUAL_IPV6_BITS = 64 };

// Takes a last mark and the digits after it.
static bool take_last_number(skr_text *text, char mark, uint64_t *number) {
    size_t start = text->length;
    while (start && skr_is_digit(text->data[start - 1]))
        start--;
    if (start < 2 || text->data[start - 1] != mark || !skr_read_integer(skr_text_after(*text, start), number))
        return false;
    text->length = start - 1;
    return true;
}

skr_text skr_without_port(skr_text text) {
    skr_text host = text;
    uint64_t port;
    return take_last_number(&host, ':', &port) && port <= UINT16_MAX &&
                   (host.data[host.length - 1] == ']' || !skr_text_has(host, ':'))
               ? host
               : text;
}

size_t skr_read_address(skr_text text, uint8_t address[SKR_IPV6_BYTES]) {
    text = skr_without_port(skr_trim(text));
    if (text.length > 2 && text.data[0] == '[' && text.data[text.length - 1] == ']')
        text = (skr_text){text.data + 1, text.length - 2};
    const bool is_ipv6 = skr_text_has(text, ':');
    const char *scope = is_ipv6 ? memchr(text.data, '%', text.length) : NULL;
    if (scope)
        text = skr_text_between(text.data, scope);
    char string[INET6_ADDRSTRLEN];
    if (!text.length || text.length >= sizeof string || skr_text_has(text, '\0'))
        return 0;
    *(char *)mempcpy(string, text.data, text.length) = '\0';
    if (inet_pton(is_ipv6 ? AF_INET6 : AF_INET, string, address) != 1)
        return 0;
    return is_ipv6 ? SKR_IPV6_BYTES : SKR_IPV4_BYTES;
}

size_t skr_unmap_address(uint8_t *address, size_t length) {
    static const uint8_t mapped[] = {[10] = 0xff, 0xff};
    if (length != SKR_IPV6_BYTES || memcmp(address, mapped, sizeof mapped) != 0)
        return length;
    memcpy(address, address + sizeof mapped, SKR_IPV4_BYTES);
    return SKR_IPV4_BYTES;
}

skr_text skr_without_prefix(skr_text name) {
    uint64_t bits;
    if (take_last_number(&name, '/', &bits))
        take_last_number(&name, '/', &bits);
    return name;
}

skr_status skr_split_prefix(skr_text name, skr_text *field, skr_prefix *prefix, skr_error *error) {
    *field = name;
    *prefix = (skr_prefix){0};
    uint64_t last, first;
    if (!take_last_number(field, '/', &last))
        return SKR_OK;
    const bool has_both = take_last_number(field, '/', &first);
    const uint64_t ipv4_bits = has_both ? first : last, ipv6_bits = has_both ? last : USUAL_IPV6_BITS;
    if (ipv4_bits > 32 || ipv6_bits > 128)
        return SKR_FAIL(error, SKR_INVALID,
                        "the prefix of %s is too long; give up to 32 bits for IPv4 and then up to 128 for "
                        "IPv6, as in %s/24/48",
                        skr_quote(name).text, skr_show(*field).text);
    *prefix = (skr_prefix){true, (uint8_t)ipv4_bits, (uint8_t)ipv6_bits};
    return SKR_OK;
}
