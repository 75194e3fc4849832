/* Reports the rules that a file breaks, and offers the names that it may have meant. */
#include "analysis/resolve/imports.h"

#include <stdio.h>

/* In pairs of letters compared. */
enum { SUGGESTION_BUDGET = 100000000 };

void cmr_report_violation(cmr_sources *sources, const char *code, cmr_violation breach,
                          const char *format, ...)
{
    /* Longer than a message, so that the report is what cuts it, between two characters. */
    char cause[2 * CMR_PHRASE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);

    cmr_phrase citation = {.length = 0};
    if (breach.rule && breach.source->document->has_rule_numbers) {
        cmr_phrase_add(&citation, CMR_RULE_CITATION, breach.rule);
    }
    cmr_place place = cmr_place_in(breach.source, breach.line);
    if (breach.is_harmless && (sources->options->flags & CMR_LOAD_STRICT) == 0) {
        cmr_report_warning(sources->report, code, place, "%s%s", cause, citation.text);
    } else {
        cmr_report_error(sources->report, code, place, "%s%s", cause, citation.text);
    }
}

bool cmr_suggest(cmr_sources *sources, cmr_nearest *nearest, const char *candidate)
{
    if (sources->suggestion_cost > SUGGESTION_BUDGET) {
        return false;
    }
    size_t side = nearest->length + 8;
    sources->suggestion_cost += side * side;
    cmr_nearest_offer(nearest, candidate);
    return true;
}
