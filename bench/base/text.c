#include "bench/base/text.h"

#include "core/base/key.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool steers_terminal(uint32_t c) {
    return c < 0x20 || (c >= 0x7F && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) ||
           (c >= 0x2066 && c <= 0x2069);
}

void put_text(FILE *out, const char *text, size_t length) {
    for (size_t i = 0; i < length;) {
        uint32_t c;
        const size_t size = skr_utf8_decode(text + i, length - i, &c);
        if (size && !steers_terminal(c))
            fwrite(text + i, 1, size, out);
        else if (size > 1)
            fprintf(out, "\\u%04x", c);
        else if (text[i] == '\t' || text[i] == '\n' || text[i] == '\r')
            fputs(text[i] == '\t' ? "\\t" : text[i] == '\n' ? "\\n" : "\\r", out);
        else
            fprintf(out, "\\x%02x", (uint8_t)text[i]);
        i += size ? size : 1;
    }
}

char *key_text(skr_key_kind kind, uint64_t id, const skr_bytes *key, size_t *length) {
    if (!key && kind != SKR_KEY_INTEGER) { // from a plug-in that keeps only ids
        char *name;
        const int written = asprintf(&name, "id:%016llx", (unsigned long long)id);
        *length = written < 0 ? 0 : (size_t)written;
        return written < 0 ? NULL : name;
    }
    const skr_bytes bytes = key ? *key : (skr_bytes){"", 0};
    char first[1];
    *length = skr_key_format(kind, id, bytes, first, sizeof first);
    char *text = malloc(*length + 1);
    if (text)
        skr_key_format(kind, id, bytes, text, *length + 1);
    return text;
}

void put_key(FILE *out, skr_key_kind kind, uint64_t id, const skr_bytes *key) {
    size_t length;
    char *text = key_text(kind, id, key, &length);
    if (text)
        put_text(out, text, length);
    else
        fputs("(out of memory)", out);
    free(text);
}

number_text count_text(__uint128_t count) {
    number_text result;
    char *start = result.text + sizeof result.text - 1;
    *start = '\0';
    for (unsigned digits = 0; count || digits == 0; count /= 10, digits++) {
        if (digits && digits % 3 == 0)
            *--start = ',';
        *--start = (char)('0' + count % 10);
    }
    memmove(result.text, start, strlen(start) + 1);
    return result;
}

number_text amount_text(double amount) {
    number_text result = {"-"};
    const double size = fabs(amount);
    if (size < 0x1p53 && (amount == round(amount) || size >= 1e5))
        snprintf(result.text, sizeof result.text, "%s%.60s", amount < 0 ? "-" : "",
                 count_text((uint64_t)round(size)).text);
    else if (!isnan(amount))
        snprintf(result.text, sizeof result.text, "%.6g", amount);
    return result;
}

static int decimals_for_three_digits(double number) {
    return number >= 99.95 ? 0 : number >= 9.995 ? 1 : 2;
}

number_text percent_text(double share) {
    number_text result = {"-"};
    const double percent = 100 * share, size = fabs(percent);
    if (size >= 0.9995 && size < 1e5)
        snprintf(result.text, sizeof result.text, "%.*f%%", decimals_for_three_digits(size), percent);
    else if (size >= 0.001 && size < 1)
        snprintf(result.text, sizeof result.text, size < 0.01 ? "%#.2g%%" : "%#.3g%%", percent);
    else if (!isnan(share))
        snprintf(result.text, sizeof result.text, share == 0 ? "%.0f%%" : "%.1e%%", percent);
    return result;
}

number_text rate_text(double per_second) {
    static const char *const prefixes[] = {"", " k", " M", " G", " T"};
    number_text result = {"-"};
    size_t step = 0;
    for (; per_second >= 999.5 && step < 4; step++)
        per_second /= 1000;
    if (!isnan(per_second))
        snprintf(result.text, sizeof result.text, "%.*f%s", decimals_for_three_digits(per_second), per_second,
                 prefixes[step]);
    return result;
}
