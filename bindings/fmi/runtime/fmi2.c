/* The functions of FMI 2.0 for co-simulation, in the plain C types behind the standard's names. */
#include "runtime/absent.h"

#include <math.h>

#define ADMIT(unit, modes) cmr_unit_admit(unit, __func__, modes)

enum { CO_SIMULATION = 1 };
enum { LAST_SUCCESSFUL_TIME = 2, IS_TERMINATED = 3 };

typedef struct cmr_fmi2_callbacks {
    cmr_fmi2_logger logger;
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *block);
    void (*step_finished)(void *environment, cmr_fmi_status status);
    void *environment;
} cmr_fmi2_callbacks;

CMR_FMI_API const char *fmi2GetTypesPlatform(void)
{
    return "default";
}

CMR_FMI_API const char *fmi2GetVersion(void)
{
    return "2.0";
}

CMR_FMI_API cmr_fmi_status fmi2SetDebugLogging(void *unit, int is_on, size_t count,
                                               const char *const categories[])
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_set_logging(unit, is_on, count, categories)
                                         : CMR_FMI_ERROR;
}

CMR_FMI_API void *fmi2Instantiate(const char *name, unsigned type, const char *guid,
                                  const char *resources, const cmr_fmi2_callbacks *callbacks,
                                  int is_visible, int logs)
{
    (void)is_visible;
    cmr_importer_traits importer = {.name = name,
                                    .environment = callbacks ? callbacks->environment : NULL,
                                    .log2 = callbacks ? callbacks->logger : NULL,
                                    .categories = logs ? CMR_FMI_LOG_EVENTS : 0};
    cmr_unit *unit = cmr_unit_new(__func__, importer, guid, resources);
    if (unit && !cmr_unit_require(unit, type == CO_SIMULATION,
                                  "model exchange needs the FMU for FMI 3.0")) {
        cmr_unit_free(unit);
        return NULL;
    }
    return unit;
}

CMR_FMI_API void fmi2FreeInstance(void *unit)
{
    cmr_unit_free(unit);
}

CMR_FMI_API cmr_fmi_status fmi2SetupExperiment(void *unit, int has_tolerance, double tolerance,
                                               double start, int has_stop, double stop)
{
    return cmr_fmi_status_of(
        ADMIT(unit, CMR_FMI_INSTANTIATED) &&
        cmr_unit_set_up(unit, has_tolerance ? tolerance : NAN, start, has_stop ? stop : INFINITY));
}

static cmr_fmi_status enter(cmr_unit *unit, cmr_fmi_mode mode)
{
    unit->state.mode = mode;
    return CMR_FMI_OK;
}

CMR_FMI_API cmr_fmi_status fmi2EnterInitializationMode(void *unit)
{
    return ADMIT(unit, CMR_FMI_INSTANTIATED) ? enter(unit, CMR_FMI_INITIALIZATION) : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi2ExitInitializationMode(void *unit)
{
    return cmr_fmi_status_of(ADMIT(unit, CMR_FMI_INITIALIZATION) &&
                             cmr_unit_exit_initialization(unit));
}

CMR_FMI_API cmr_fmi_status fmi2Terminate(void *unit)
{
    return ADMIT(unit, CMR_FMI_STEP) ? enter(unit, CMR_FMI_TERMINATED) : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi2Reset(void *unit)
{
    return cmr_fmi_status_of(ADMIT(unit, CMR_FMI_ANY_MODE) && cmr_unit_reset(unit));
}

CMR_FMI_API cmr_fmi_status fmi2GetReal(void *unit, const unsigned references[], size_t count,
                                       double values[])
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_get(unit, references, count, values)
                                         : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi2SetReal(void *unit, const unsigned references[], size_t count,
                                       const double values[])
{
    return ADMIT(unit, CMR_FMI_BEFORE_RUN | CMR_FMI_STEP)
               ? cmr_unit_set(unit, references, count, values)
               : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi2GetFMUstate(void *unit, void **state)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_get_snapshot(unit, state) : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi2SetFMUstate(void *unit, void *state)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_set_snapshot(unit, state) : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi2FreeFMUstate(void *unit, void **state)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_free_snapshot(state) : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi2SerializedFMUstateSize(void *unit, void *state, size_t *size)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_measure_snapshot(unit, state, size)
                                         : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi2SerializeFMUstate(void *unit, void *state, char bytes[], size_t size)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_serialize(unit, state, bytes, size)
                                         : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi2DeSerializeFMUstate(void *unit, const char bytes[], size_t size,
                                                   void **state)
{
    return ADMIT(unit, CMR_FMI_ANY_MODE) ? cmr_unit_deserialize(unit, bytes, size, state)
                                         : CMR_FMI_ERROR;
}

CMR_FMI_API cmr_fmi_status fmi2DoStep(void *unit, double from, double length, int is_final)
{
    (void)is_final;
    return cmr_fmi_status_of(ADMIT(unit, CMR_FMI_STEP) && cmr_unit_do_step(unit, from, length));
}

/* A status that is not to be had is a discard. */
static cmr_fmi_status has_status(void *unit, const char *function, bool is_known)
{
    if (!cmr_unit_admit(unit, function, CMR_FMI_STEP | CMR_FMI_TERMINATED)) {
        return CMR_FMI_ERROR;
    }
    return is_known ? CMR_FMI_OK : CMR_FMI_DISCARD;
}

CMR_FMI_API cmr_fmi_status fmi2GetRealStatus(void *unit, unsigned kind, double *value)
{
    cmr_fmi_status status = has_status(unit, __func__, kind == LAST_SUCCESSFUL_TIME && value);
    if (status == CMR_FMI_OK) {
        *value = ((cmr_unit *)unit)->state.time;
    }
    return status;
}

CMR_FMI_API cmr_fmi_status fmi2GetBooleanStatus(void *unit, unsigned kind, int *value)
{
    cmr_fmi_status status = has_status(unit, __func__, kind == IS_TERMINATED && value);
    if (status == CMR_FMI_OK) {
        *value = 0;
    }
    return status;
}

/* NOLINTBEGIN(misc-unused-parameters,readability-non-const-parameter) */
CMR_FMI_API cmr_fmi_status fmi2GetStatus(void *unit, unsigned kind, cmr_fmi_status *value)
{
    return has_status(unit, __func__, false);
}

CMR_FMI_API cmr_fmi_status fmi2GetIntegerStatus(void *unit, unsigned kind, int *value)
{
    return has_status(unit, __func__, false);
}

CMR_FMI_API cmr_fmi_status fmi2GetStringStatus(void *unit, unsigned kind, const char **value)
{
    return has_status(unit, __func__, false);
}

#define LISTED void *unit, const unsigned references[], size_t count
#define OTHER_TYPE "variable of that type"

CMR_FMI_ABSENT(fmi2GetInteger, count, OTHER_TYPE, LISTED, int values[])
CMR_FMI_ABSENT(fmi2SetInteger, count, OTHER_TYPE, LISTED, const int values[])
CMR_FMI_ABSENT(fmi2GetBoolean, count, OTHER_TYPE, LISTED, int values[])
CMR_FMI_ABSENT(fmi2SetBoolean, count, OTHER_TYPE, LISTED, const int values[])
CMR_FMI_ABSENT(fmi2GetString, count, OTHER_TYPE, LISTED, const char *values[])
CMR_FMI_ABSENT(fmi2SetString, count, OTHER_TYPE, LISTED, const char *const values[])
CMR_FMI_ABSENT(fmi2GetDirectionalDerivative, 1, "partial derivatives", LISTED,
               const unsigned knowns[], size_t known_count, const double seed[], double result[])
CMR_FMI_ABSENT(fmi2SetRealInputDerivatives, count, "derivatives of inputs", LISTED,
               const int orders[], const double values[])
CMR_FMI_ABSENT(fmi2GetRealOutputDerivatives, count, "derivatives of outputs", LISTED,
               const int orders[], double values[])
CMR_FMI_ABSENT(fmi2CancelStep, 1, "step that runs on its own", void *unit)
/* NOLINTEND(misc-unused-parameters,readability-non-const-parameter) */
