/* Messages for the importer's logger, and the checks that end in one. */
#include "base/number.h"
#include "runtime/unit.h"

#include <string.h>

static const char *category_name(unsigned category)
{
    if (category == CMR_FMI_LOG_EVENTS) {
        return "logEvents";
    }
    return category == CMR_FMI_LOG_ERRORS ? "logStatusError" : "logStatusWarning";
}

void cmr_unit_log(cmr_unit *unit, unsigned category, const char *text)
{
    const cmr_importer_traits *importer = &unit->importer;
    if (!(importer->categories & category)) {
        return;
    }
    /* A '#' would begin a value reference, and in FMI 2 the message is a format. */
    char message[4 * CMR_PHRASE_SIZE];
    size_t length = 0;
    for (; *text && length + 2 < sizeof message; text++) {
        if (*text == '#' || (*text == '%' && importer->log2)) {
            message[length++] = *text;
        }
        message[length++] = *text;
    }
    message[length] = '\0';
    cmr_fmi_status status = category == CMR_FMI_LOG_ERRORS ? CMR_FMI_ERROR : CMR_FMI_WARNING;
    status = category == CMR_FMI_LOG_EVENTS ? CMR_FMI_OK : status;
    if (importer->log3) {
        importer->log3(importer->environment, status, category_name(category), message);
    } else if (importer->log2) {
        importer->log2(importer->environment, importer->name, status, category_name(category),
                       message);
    }
}

void cmr_unit_log_diagnostic(void *unit, const cmr_diagnostic *diagnostic)
{
    bool is_error = diagnostic->severity == CMR_SEVERITY_ERROR;
    if (!is_error || !((cmr_unit *)unit)->is_trial) {
        cmr_unit_log(unit, is_error ? CMR_FMI_LOG_ERRORS : CMR_FMI_LOG_WARNINGS, diagnostic->text);
    }
}

void cmr_unit_log_change(cmr_unit *unit, const cmr_change *change)
{
    if (unit->importer.categories & CMR_FMI_LOG_EVENTS) {
        cmr_phrase text = {.length = 0};
        cmr_phrase_add(
            &text, "at time %s, %s changed %s from %s to %s", cmr_number_format(change->time).text,
            cmr_model_rule(unit->model, change->rule)->name,
            cmr_model_variable(unit->model, change->variable)->name,
            cmr_number_format(change->before).text, cmr_number_format(change->after).text);
        cmr_unit_log(unit, CMR_FMI_LOG_EVENTS, text.text);
    }
}

cmr_fmi_status cmr_unit_fail(cmr_unit *unit, const char *format, ...)
{
    cmr_message cause;
    va_list arguments;
    va_start(arguments, format);
    cmr_message_compose(&cause, CMR_SEVERITY_ERROR, "fmi", (cmr_place){0}, format, arguments);
    va_end(arguments);
    cmr_phrase text = {.length = 0};
    cmr_phrase_add(&text, "%s: %s", unit->function, cause.message);
    cmr_unit_log(unit, CMR_FMI_LOG_ERRORS, text.text);
    unit->state.mode = CMR_FMI_TERMINATED;
    return CMR_FMI_ERROR;
}

bool cmr_unit_check(cmr_unit *unit, cmr_status status)
{
    if (status < CMR_OK) {
        unit->state.mode = CMR_FMI_TERMINATED;
    }
    return status >= CMR_OK;
}

static const char *mode_name(cmr_fmi_mode mode)
{
    switch (mode) {
    case CMR_FMI_INSTANTIATED:
        return "before Initialization Mode";
    case CMR_FMI_INITIALIZATION:
        return "in Initialization Mode";
    case CMR_FMI_EVENT:
        return "in Event Mode";
    case CMR_FMI_CONTINUOUS:
        return "in Continuous-Time Mode";
    case CMR_FMI_STEP:
        return "in Step Mode";
    default:
        return "after an error or the end of the run; reset the instance, or set an earlier state";
    }
}

bool cmr_unit_admit(cmr_unit *unit, const char *function, unsigned modes)
{
    if (!unit) {
        return false;
    }
    unit->function = function;
    if (!(unit->state.mode & modes)) {
        cmr_unit_fail(unit, "this call is not allowed %s", mode_name(unit->state.mode));
        return false;
    }
    return true;
}

cmr_fmi_status cmr_unit_set_logging(cmr_unit *unit, bool is_on, size_t count,
                                    const char *const *categories)
{
    unsigned all = CMR_FMI_LOG_ERRORS | CMR_FMI_LOG_WARNINGS | CMR_FMI_LOG_EVENTS;
    unsigned named = count == 0 ? all : 0;
    for (size_t i = 0; i < count; i++) {
        const char *name = categories && categories[i] ? categories[i] : "";
        unsigned category = 1;
        while ((category & all) && strcmp(name, category_name(category)) != 0) {
            category *= 2;
        }
        if (!(category & all)) {
            return cmr_unit_fail(unit, "there is no log category '%s'", name);
        }
        named |= category;
    }
    unsigned old = unit->importer.categories;
    unit->importer.categories = is_on ? old | named : old & ~named;
    return CMR_FMI_OK;
}
