/* The functions of FMI 3.0 that do something, in the plain C types behind the standard's names. */
#include "runtime/unit.h"

#include <math.h>

#define ADMIT(unit, modes) ((unit) && cmr_unit_admit(unit, __func__, modes))

typedef void (*intermediate_update)(void *environment, double time, bool may_set, bool may_get,
                                    bool is_finished, bool can_return_early,
                                    bool *should_return_early, double *early_time);

CMR_FMI_API const char *fmi3GetVersion(void)
{
    return "3.0";
}

CMR_FMI_API cmr_fmi_status fmi3SetDebugLogging(void *unit, bool is_on, size_t count,
                                               const char *const categories[])
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_set_logging(unit, is_on, count, categories)
                                         : CMR_FMI_ERROR;
}

CMR_FMI_API void *fmi3InstantiateModelExchange(const char *name, const char *token,
                                               const char *resources, bool is_visible, bool logs,
                                               void *environment, cmr_fmi3_logger logger)
{
    (void)is_visible;
    cmr_importer_traits importer = {.name = name,
                                    .environment = environment,
                                    .log3 = logger,
                                    .categories = logs ? CMR_FMI_LOG_EVENTS : 0,
                                    .integrates = true};
    return cmr_unit_new(__func__, importer, token, resources);
}

CMR_FMI_API void *fmi3InstantiateCoSimulation(const char *name, const char *token,
                                              const char *resources, bool is_visible, bool logs,
                                              bool uses_event_mode, bool allows_early_return,
                                              const uint32_t intermediates[], size_t count,
                                              void *environment, cmr_fmi3_logger logger,
                                              intermediate_update update)
{
    (void)is_visible, (void)intermediates, (void)count, (void)update;
    cmr_importer_traits importer = {.name = name,
                                    .environment = environment,
                                    .log3 = logger,
                                    .categories = logs ? CMR_FMI_LOG_EVENTS : 0,
                                    .uses_event_mode = uses_event_mode,
                                    .allows_early_return = allows_early_return};
    return cmr_unit_new(__func__, importer, token, resources);
}

CMR_FMI_API void fmi3FreeInstance(void *unit)
{
    cmr_unit_free(unit);
}

CMR_FMI_API cmr_fmi_status fmi3EnterInitializationMode(void *instance, bool has_tolerance,
                                                       double tolerance, double start,
                                                       bool has_stop, double stop)
{
    cmr_unit *unit = instance;
    if (!ADMIT(unit, CMR_FMI_INSTANTIATED)) {
        return CMR_FMI_ERROR;
    }
    unit->state.mode = CMR_FMI_INITIALIZATION;
    return cmr_fmi_status_of(
        cmr_unit_set_up(unit, has_tolerance ? tolerance : NAN, start, has_stop ? stop : INFINITY));
}

CMR_FMI_API cmr_fmi_status fmi3ExitInitializationMode(void *unit)
{
    return cmr_fmi_status_of(ADMIT(unit, CMR_FMI_INITIALIZATION) &&
                             cmr_unit_exit_initialization(unit));
}

CMR_FMI_API cmr_fmi_status fmi3Terminate(void *unit)
{
    if (!ADMIT(unit, CMR_FMI_IN_RUN)) {
        return CMR_FMI_ERROR;
    }
    ((cmr_unit *)unit)->state.mode = CMR_FMI_TERMINATED;
    return CMR_FMI_OK;
}

CMR_FMI_API cmr_fmi_status fmi3Reset(void *unit)
{
    return cmr_fmi_status_of(ADMIT(unit, CMR_FMI_ANY_MODE) && cmr_unit_reset(unit));
}

static bool are_scalars(cmr_unit *unit, size_t count, size_t value_count)
{
    return cmr_unit_require(unit, count == value_count, "each variable has one value");
}

CMR_FMI_API cmr_fmi_status fmi3GetFloat64(void *unit, const uint32_t references[], size_t count,
                                          double values[], size_t value_count)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) && are_scalars(unit, count, value_count)
               ? cmr_unit_get(unit, references, count, values)
               : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi3SetFloat64(void *unit, const uint32_t references[], size_t count,
                                          const double values[], size_t value_count)
{
    return ADMIT(unit, CMR_FMI_BEFORE_RUN | CMR_FMI_IN_RUN) && are_scalars(unit, count, value_count)
               ? cmr_unit_set(unit, references, count, values)
               : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi3GetFMUState(void *unit, void **state)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_get_snapshot(unit, state) : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi3SetFMUState(void *unit, void *state)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_set_snapshot(unit, state) : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi3FreeFMUState(void *unit, void **state)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_free_snapshot(state) : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi3SerializedFMUStateSize(void *unit, void *state, size_t *size)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_measure_snapshot(unit, state, size)
                                         : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi3SerializeFMUState(void *unit, void *state, uint8_t bytes[],
                                                 size_t size)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_serialize(unit, state, bytes, size)
                                         : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi3DeserializeFMUState(void *unit, const uint8_t bytes[], size_t size,
                                                   void **state)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_deserialize(unit, bytes, size, state)
                                         : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi3EnterEventMode(void *instance)
{
    cmr_unit *unit = instance;
    return cmr_fmi_status_of(
        ADMIT(unit, CMR_FMI_CONTINUOUS | CMR_FMI_STEP) &&
        cmr_unit_require(unit, unit->importer.integrates || unit->importer.uses_event_mode,
                         "the instance was made without eventModeUsed") &&
        cmr_unit_enter_event_mode(unit));
}

static void tell(bool *flag, bool value)
{
    if (flag) {
        *flag = value;
    }
}

/* The whole cascade is one update. */
CMR_FMI_API cmr_fmi_status fmi3UpdateDiscreteStates(void *instance, bool *needs_another,
                                                    bool *should_terminate, bool *has_new_nominals,
                                                    bool *has_new_states, bool *has_next_event,
                                                    double *next_event)
{
    cmr_unit *unit = instance;
    bool has_moved_states = false;
    if (!ADMIT(unit, CMR_FMI_EVENT) || !cmr_unit_update(unit, &has_moved_states)) {
        return CMR_FMI_ERROR;
    }
    tell(needs_another, false);
    tell(should_terminate, false);
    tell(has_new_nominals, false);
    tell(has_new_states, has_moved_states);
    tell(has_next_event, isfinite(unit->state.next_event));
    if (next_event) {
        *next_event = unit->state.next_event;
    }
    return CMR_FMI_OK;
}

static bool is_for_exchange(cmr_unit *unit)
{
    return cmr_unit_require(unit, unit->importer.integrates, "this call is for model exchange");
}

CMR_FMI_API cmr_fmi_status fmi3EnterContinuousTimeMode(void *unit)
{
    return cmr_fmi_status_of(ADMIT(unit, CMR_FMI_EVENT) && is_for_exchange(unit) &&
                             cmr_unit_leave_event_mode(unit, CMR_FMI_CONTINUOUS));
}

CMR_FMI_API cmr_fmi_status fmi3CompletedIntegratorStep(void *unit, bool is_final,
                                                       bool *needs_event_mode,
                                                       bool *should_terminate)
{
    (void)is_final;
    bool is_needed = false;
    bool is_done = ADMIT(unit, CMR_FMI_CONTINUOUS) && cmr_unit_complete_step(unit, &is_needed);
    tell(needs_event_mode, is_needed);
    tell(should_terminate, false);
    return cmr_fmi_status_of(is_done);
}

/* Importers also repeat the time and the states in Event Mode, which changes nothing. */
CMR_FMI_API cmr_fmi_status fmi3SetTime(void *instance, double time)
{
    cmr_unit *unit = instance;
    unsigned idle_modes = unit && time == unit->state.time ? CMR_FMI_EVENT : 0;
    if (!ADMIT(unit, CMR_FMI_CONTINUOUS | idle_modes) || !is_for_exchange(unit) ||
        !cmr_unit_require(unit, isfinite(time), "the time is not finite")) {
        return CMR_FMI_ERROR;
    }
    unit->state.time = time;
    return CMR_FMI_OK;
}

static bool takes_states(cmr_unit *unit, const double *values, size_t count)
{
    return is_for_exchange(unit) &&
           cmr_unit_require(unit, count == unit->state_count && (values || count == 0),
                            "the array is NULL, or its length is not the number of states") &&
           cmr_unit_refresh(unit);
}

CMR_FMI_API cmr_fmi_status fmi3SetContinuousStates(void *instance, const double y[], size_t count)
{
    cmr_unit *unit = instance;
    if (!ADMIT(unit, CMR_FMI_CONTINUOUS) || !takes_states(unit, y, count)) {
        return CMR_FMI_ERROR;
    }
    cmr_unit_copy_states(unit, unit->y, y);
    return CMR_FMI_OK;
}

enum { ONCE_INITIALIZING = CMR_FMI_ANY_MODE & ~CMR_FMI_INSTANTIATED };

CMR_FMI_API cmr_fmi_status fmi3GetContinuousStates(void *instance, double y[], size_t count)
{
    cmr_unit *unit = instance;
    if (!ADMIT(unit, ONCE_INITIALIZING) || !takes_states(unit, y, count)) {
        return CMR_FMI_ERROR;
    }
    cmr_unit_copy_states(unit, y, unit->y);
    return CMR_FMI_OK;
}

CMR_FMI_API cmr_fmi_status fmi3GetContinuousStateDerivatives(void *unit, double rates[],
                                                             size_t count)
{
    return ADMIT(unit, ONCE_INITIALIZING) && takes_states(unit, rates, count)
               ? cmr_unit_get_rates(unit, rates)
               : CMR_FMI_ERROR;
}

/* An importer's absolute tolerance is its relative one times the nominal value. A state that starts
 * small, as a concentration may, needs a small one. */
CMR_FMI_API cmr_fmi_status fmi3GetNominalsOfContinuousStates(void *instance, double nominals[],
                                                             size_t count)
{
    cmr_unit *unit = instance;
    if (!ADMIT(unit, ONCE_INITIALIZING) || !takes_states(unit, nominals, count)) {
        return CMR_FMI_ERROR;
    }
    for (size_t i = 0; i < count; i++) {
        double size = fabs(unit->starts[1 + i]);
        nominals[i] = size > 0 && size < 1 ? size : 1;
    }
    return CMR_FMI_OK;
}

static size_t indicator_count(const cmr_unit *unit)
{
    return unit->references.count - unit->references.indicators;
}

CMR_FMI_API cmr_fmi_status fmi3GetEventIndicators(void *unit, double indicators[], size_t count)
{
    if (!ADMIT(unit, ONCE_INITIALIZING) || !is_for_exchange(unit) ||
        !cmr_unit_require(unit, count == indicator_count(unit) && (indicators || count == 0),
                          "the array is NULL, or its length is not the number of indicators") ||
        !cmr_unit_refresh(unit)) {
        return CMR_FMI_ERROR;
    }
    if (count > 0) {
        cmr_unit_get_indicators(unit, indicators);
    }
    return CMR_FMI_OK;
}

static cmr_fmi_status give_count(cmr_unit *unit, size_t *to, size_t count)
{
    if (!to) {
        return cmr_unit_fail(unit, "there is nowhere to put the number");
    }
    *to = count;
    return CMR_FMI_OK;
}

CMR_FMI_API cmr_fmi_status fmi3GetNumberOfEventIndicators(void *unit, size_t *count)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) && is_for_exchange(unit)
               ? give_count(unit, count, indicator_count(unit))
               : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi3GetNumberOfContinuousStates(void *unit, size_t *count)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) && is_for_exchange(unit)
               ? give_count(unit, count, ((cmr_unit *)unit)->state_count)
               : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi3EnterStepMode(void *instance)
{
    cmr_unit *unit = instance;
    return cmr_fmi_status_of(
        ADMIT(unit, CMR_FMI_EVENT) &&
        cmr_unit_require(unit, !unit->importer.integrates, "this call is for co-simulation") &&
        cmr_unit_leave_event_mode(unit, CMR_FMI_STEP));
}

CMR_FMI_API cmr_fmi_status fmi3DoStep(void *instance, double from, double length, bool is_final,
                                      bool *needs_event_mode, bool *should_terminate,
                                      bool *is_early, double *reached)
{
    (void)is_final;
    cmr_unit *unit = instance;
    if (!ADMIT(unit, CMR_FMI_STEP)) {
        return CMR_FMI_ERROR;
    }
    bool is_done = cmr_unit_do_step(unit, from, length);
    tell(needs_event_mode, unit->state.is_pending);
    tell(should_terminate, false);
    tell(is_early, is_done && unit->state.time < from + length);
    if (reached) {
        *reached = unit->state.time;
    }
    return cmr_fmi_status_of(is_done);
}
