#include "attributes.h"

#include "base/number.h"

#include <math.h>
#include <stdio.h>

void cmr_put_escaped(cmr_output *xml, const char *text)
{
    for (; *text; text++) {
        if (*text == '&') {
            CMR_PUT(xml, "&amp;");
        } else if (*text == '<') {
            CMR_PUT(xml, "&lt;");
        } else if (*text == '"') {
            CMR_PUT(xml, "&quot;");
        } else {
            cmr_put_bytes(xml, (unsigned char)*text < ' ' ? " " : text, 1);
        }
    }
}

void cmr_put_attribute(cmr_output *xml, const char *name, const char *value)
{
    if (value) {
        CMR_PUT(xml, " ", name, "=\"");
        cmr_put_escaped(xml, value);
        CMR_PUT(xml, "\"");
    }
}

void cmr_put_real_attribute(cmr_output *xml, const char *name, double value)
{
    if (isinf(value)) {
        cmr_put_attribute(xml, name, value > 0 ? "INF" : "-INF");
    } else if (!isnan(value)) {
        cmr_put_attribute(xml, name, cmr_number_format(value).text);
    }
}

void cmr_put_index_attribute(cmr_output *xml, const char *name, size_t value)
{
    char digits[24];
    snprintf(digits, sizeof digits, "%llu", (unsigned long long)value);
    cmr_put_attribute(xml, name, digits);
}
