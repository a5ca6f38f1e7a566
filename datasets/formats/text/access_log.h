// Lines of the common and combined log formats of web servers:
//     host ident user [time] "request" status bytes "referer" "agent"
// A virtual host may come before the client, and before that what syslog or a container's runtime adds.
#ifndef SKR_DATASETS_FORMATS_TEXT_ACCESS_LOG_H
#define SKR_DATASETS_FORMATS_TEXT_ACCESS_LOG_H

#include "datasets/fields/text.h"

typedef enum skr_access_field {
    SKR_ACCESS_HOST,
    SKR_ACCESS_USER,
    SKR_ACCESS_VHOST,
    SKR_ACCESS_TIME,
    SKR_ACCESS_METHOD,
    SKR_ACCESS_URL,
    SKR_ACCESS_STATUS,
    SKR_ACCESS_BYTES,
    SKR_ACCESS_REFERER,
    SKR_ACCESS_AGENT,
    SKR_ACCESS_FIELD_COUNT,
} skr_access_field;

extern const char *const skr_access_field_names[SKR_ACCESS_FIELD_COUNT];

// Finds the fields of a padded line that `wanted` has a bit for. Those that it lacks are empty. False if the
// client is wanted, and the words before the time are in no layout that is known.
bool skr_access_split(skr_text line, unsigned wanted, skr_text fields[SKR_ACCESS_FIELD_COUNT]);

// Sets the method and the address from "GET /a b HTTP/1.0".
void skr_split_request(skr_text request, skr_text fields[SKR_ACCESS_FIELD_COUNT]);

// The first of a forwarded list, without a port.
skr_text skr_client_in(skr_text text);

// A line without what syslog, Docker or Kubernetes put before it.
skr_text skr_without_log_prefix(skr_text line);

// Whether half of the first lines of a text, at least, are of this form.
bool skr_is_access_log(skr_text text);

// Whether most of the first lines that have a time in brackets have something else than a client before it.
bool skr_hides_client(skr_text text);

#endif
