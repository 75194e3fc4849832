/* Statuses, and how an instance reports. */
#include "base/number.h"
#include "instance/instance.h"

typedef struct description {
    cmr_status status;
    char code[16];
    char text[64];
} description;

static const description descriptions[] = {
    {CMR_OK, "", "done"},
    {CMR_RESTART, "", "the integrator must restart"},
    {CMR_STOPPED, "", "the observer asked to stop"},
    {CMR_ERROR_MEMORY, "memory", "out of memory"},
    {CMR_ERROR_ARGUMENT, "argument", "an argument cannot be used"},
    {CMR_ERROR_SEQUENCE, "sequence", "a call came out of order"},
    {CMR_ERROR_MODEL, "", "the model did not load"},
    {CMR_ERROR_NAME, "", "the name is not that of one variable"},
    {CMR_ERROR_CALLBACK, "callback", "a callback failed"},
    {CMR_ERROR_LOOP, "reset-loop", "resets undo each other for ever"},
    {CMR_ERROR_UNSETTLED, "reset-unsettled", "a reset keeps changing its target"},
    {CMR_ERROR_ZENO, "reset-zeno", "resets pile up toward one time"},
    {CMR_ERROR_NOT_FINITE, "not-finite", "a value is NaN or infinite"},
    {CMR_ERROR_CONVERGENCE, "convergence", "equations solved together found no solution"},
    {CMR_ERROR_SLIDING, "sliding", "the state is held on a switch that it cannot slide along"},
    {CMR_ERROR_STALLED, "stalled", "the integrator's steps have become too short to get anywhere"},
};

static const description *describe(cmr_status status)
{
    static const description unknown = {CMR_OK, "", "an unknown status"};
    for (size_t i = 0; i < sizeof descriptions / sizeof *descriptions; i++) {
        if (descriptions[i].status == status) {
            return &descriptions[i];
        }
    }
    return &unknown;
}

const char *cmr_status_text(cmr_status status)
{
    return describe(status)->text;
}

static void tell_host(cmr_instance *instance, const cmr_diagnostic *diagnostic)
{
    cmr_access access = instance->access;
    if (instance->options.on_diagnostic) {
        instance->access = CMR_ACCESS_HANDLER;
        instance->options.on_diagnostic(instance->options.context, diagnostic);
        instance->access = access;
    }
}

CMR_PRINTF(5, 0)
static void compose(cmr_message *message, cmr_severity severity, const char *code,
                    cmr_subject subject, const char *format, va_list arguments)
{
    cmr_message_compose(message, severity, code, subject.place, format, arguments);
    message->diagnostic.time = subject.time;
    message->diagnostic.variable = subject.variable;
}

CMR_PRINTF(4, 0)
static void fail(cmr_instance *instance, const char *code, cmr_subject subject, const char *format,
                 va_list arguments)
{
    /* The handler may still be reading the last message, and must not be called from itself. */
    if (instance->access != CMR_ACCESS_HANDLER) {
        compose(&instance->error, CMR_SEVERITY_ERROR, code, subject, format, arguments);
        instance->has_failed = true;
        tell_host(instance, &instance->error.diagnostic);
    }
}

/* Rules that share a line, as an import's copies do, leave it open which is meant. */
static cmr_subject subject_in_run(const cmr_instance *instance, cmr_place place)
{
    const cmr_system *system = instance->table->system;
    cmr_subject subject = {place, instance->state.run.time, CMR_NONE};
    for (size_t i = 0; i < system->rule_count; i++) {
        const cmr_rule_info *rule = &system->rules[i].info;
        size_t target = system->variables[rule->target].info.home;
        if (rule->file != place.file || rule->line != place.line) {
            continue;
        }
        if (subject.variable != CMR_NONE && subject.variable != target) {
            return (cmr_subject){place, instance->state.run.time, CMR_NONE};
        }
        subject.variable = target;
    }
    return subject;
}

cmr_status cmr_fail(cmr_instance *instance, cmr_status status, cmr_place place, const char *format,
                    ...)
{
    bool is_misuse = status == CMR_ERROR_ARGUMENT || status == CMR_ERROR_SEQUENCE;
    cmr_subject subject =
        is_misuse ? (cmr_subject){place, NAN, CMR_NONE} : subject_in_run(instance, place);
    va_list arguments;
    va_start(arguments, format);
    fail(instance, describe(status)->code, subject, format, arguments);
    va_end(arguments);
    return status;
}

cmr_status cmr_fail_on(cmr_instance *instance, cmr_status status, cmr_subject subject,
                       const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fail(instance, describe(status)->code, subject, format, arguments);
    va_end(arguments);
    return status;
}

cmr_status cmr_refuse(cmr_instance *instance, const char *code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fail(instance, code, (cmr_subject){{0}, NAN, CMR_NONE}, format, arguments);
    va_end(arguments);
    return CMR_ERROR_ARGUMENT;
}

void cmr_warn(cmr_instance *instance, const char *code, cmr_place place, const char *format, ...)
{
    cmr_message warning;
    va_list arguments;
    va_start(arguments, format);
    compose(&warning, CMR_SEVERITY_WARNING, code, subject_in_run(instance, place), format,
            arguments);
    va_end(arguments);
    tell_host(instance, &warning.diagnostic);
}

const cmr_diagnostic *cmr_last_error(const cmr_instance *instance)
{
    return instance && instance->has_failed ? &instance->error.diagnostic : NULL;
}

cmr_status cmr_fail_argument(cmr_instance *instance, const char *function, const char *fault)
{
    return cmr_fail(instance, CMR_ERROR_ARGUMENT, (cmr_place){0}, "%s: %s", function, fault);
}

cmr_status cmr_fail_access(cmr_instance *instance, const char *function)
{
    return cmr_fail(instance, CMR_ERROR_SEQUENCE, (cmr_place){0},
                    "%s cannot be called from this callback of the instance", function);
}

static bool is_on_branch(const cmr_instance *instance, uint32_t label)
{
    const cmr_tape *tape = &instance->model->solutions;
    for (uint32_t i = 0; instance->state.run.phase == CMR_RUNNING && i < tape->block_count; i++) {
        if (cmr_tape_loop_label(tape, i) == label) {
            return cmr_tape_loop_equations(tape, i)->is_anchored;
        }
    }
    return false;
}

cmr_status cmr_fail_to_solve(cmr_instance *instance, uint32_t label, double t)
{
    const cmr_loop_origin *origin = &instance->table->system->loop_origins[label];
    return cmr_fail_on(
        instance, CMR_ERROR_CONVERGENCE, (cmr_subject){origin->place, t, origin->variable},
        "at time %s, no solution was found for %s%s", cmr_number_format(t).text, origin->unknowns,
        is_on_branch(instance, label)
            ? " on the branch that the run has followed, which has ended; to go on to another, "
              "make the unknown a state with a fast ODE"
            : "; if there is one, give an initial value near it as a first guess");
}
