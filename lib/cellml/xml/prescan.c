/* Finds the tags without parsing them. What only looks like an attribute, in a comment, in text or
 * in a value, does not count. */
#include "cellml/xml/prescan.h"

#include "cellml/xml/encoding.h"

#include <string.h>

enum { ATTRIBUTE_LIMIT = 500 };

/* Where the comment, CDATA section or processing instruction at `start` ends; NULL for a tag. */
static const char *skip_non_tag(const char *start)
{
    static const char *const brackets[][2] = {{"<!--", "-->"}, {"<![CDATA[", "]]>"}, {"<?", "?>"}};
    for (size_t i = 0; i < sizeof brackets / sizeof *brackets; i++) {
        size_t length = strlen(brackets[i][0]);
        if (start[1] != brackets[i][0][1] || strncmp(start, brackets[i][0], length) != 0) {
            continue;
        }
        const char *end = start + length;
        for (length = strlen(brackets[i][1]); *end && strncmp(end, brackets[i][1], length) != 0;) {
            end++;
        }
        return end;
    }
    return NULL;
}

/* Returns where the tag ends. No tag holds a '<', even in a value. */
static const char *count_values(const char *start, size_t *count)
{
    const char *at = start + 1;
    for (at += strcspn(at, "<>='\""); *at && *at != '<' && *at != '>';
         at += strcspn(at, "<>='\"")) {
        char mark = *at++;
        if (mark == '=') {
            ++*count;
        } else {
            at += strcspn(at, mark == '"' ? "<\"" : "<'");
            at += *at == mark;
        }
    }
    return at;
}

bool cmr_has_few_attributes(cmr_reader *reader, const char *text)
{
    for (const char *start = strchr(text, '<'); start;) {
        size_t count = 0;
        const char *end = skip_non_tag(start);
        end = end ? end : count_values(start, &count);
        if (count > ATTRIBUTE_LIMIT) {
            cmr_read_fault(reader, "limit", 1 + cmr_count_newlines(text, (size_t)(start - text)),
                           NULL, "more than the limit of %d attributes on an element",
                           ATTRIBUTE_LIMIT);
            return false;
        }
        start = strchr(end, '<');
    }
    return true;
}
