#include "datasets/fields/address.h"

#include <arpa/inet.h>

size_t skr_read_address(skr_text text, uint8_t address[SKR_IPV6_BYTES]) {
    text = skr_trim(text);
    if (text.length > 2 && text.data[0] == '[' && text.data[text.length - 1] == ']')
        text = (skr_text){text.data + 1, text.length - 2};
    char string[INET6_ADDRSTRLEN];
    if (!text.length || text.length >= sizeof string || skr_text_has(text, '\0'))
        return 0;
    *(char *)mempcpy(string, text.data, text.length) = '\0';
    if (inet_pton(AF_INET, string, address) == 1)
        return SKR_IPV4_BYTES;
    return inet_pton(AF_INET6, string, address) == 1 ? SKR_IPV6_BYTES : 0;
}
