/* The functions of FMI 3.0 for what modelDescription.xml does not offer. */
#include "runtime/absent.h"

/* NOLINTBEGIN(misc-unused-parameters,readability-non-const-parameter,bugprone-macro-parentheses) */
#define LISTED void *unit, const uint32_t references[], size_t count
#define OTHER_TYPE "variable of that type"

#define ABSENT_TYPE(name, type)                                                                    \
    CMR_FMI_ABSENT(fmi3Get##name, count, OTHER_TYPE, LISTED, type values[], size_t length)         \
    CMR_FMI_ABSENT(fmi3Set##name, count, OTHER_TYPE, LISTED, type const values[], size_t length)

ABSENT_TYPE(Float32, float)
ABSENT_TYPE(Int8, int8_t)
ABSENT_TYPE(UInt8, uint8_t)
ABSENT_TYPE(Int16, int16_t)
ABSENT_TYPE(UInt16, uint16_t)
ABSENT_TYPE(Int32, int32_t)
ABSENT_TYPE(UInt32, uint32_t)
ABSENT_TYPE(Int64, int64_t)
ABSENT_TYPE(UInt64, uint64_t)
ABSENT_TYPE(Boolean, bool)
ABSENT_TYPE(String, const char *)
CMR_FMI_ABSENT(fmi3GetBinary, count, OTHER_TYPE, LISTED, size_t sizes[], const uint8_t *values[],
               size_t length)
CMR_FMI_ABSENT(fmi3SetBinary, count, OTHER_TYPE, LISTED, const size_t sizes[],
               const uint8_t *const values[], size_t length)

CMR_FMI_ABSENT(fmi3GetClock, count, "clocks", LISTED, bool values[])
CMR_FMI_ABSENT(fmi3SetClock, count, "clocks", LISTED, const bool values[])
CMR_FMI_ABSENT(fmi3GetIntervalDecimal, count, "clocks", LISTED, double intervals[],
               unsigned qualifiers[])
CMR_FMI_ABSENT(fmi3GetIntervalFraction, count, "clocks", LISTED, uint64_t counters[],
               uint64_t resolutions[], unsigned qualifiers[])
CMR_FMI_ABSENT(fmi3GetShiftDecimal, count, "clocks", LISTED, double shifts[])
CMR_FMI_ABSENT(fmi3GetShiftFraction, count, "clocks", LISTED, uint64_t counters[],
               uint64_t resolutions[])
CMR_FMI_ABSENT(fmi3SetIntervalDecimal, count, "clocks", LISTED, const double intervals[])
CMR_FMI_ABSENT(fmi3SetIntervalFraction, count, "clocks", LISTED, const uint64_t counters[],
               const uint64_t resolutions[])
CMR_FMI_ABSENT(fmi3SetShiftDecimal, count, "clocks", LISTED, const double shifts[])
CMR_FMI_ABSENT(fmi3SetShiftFraction, count, "clocks", LISTED, const uint64_t counters[],
               const uint64_t resolutions[])
CMR_FMI_ABSENT(fmi3ActivateModelPartition, 1, "clocks", void *unit, uint32_t clock, double time)

CMR_FMI_ABSENT(fmi3GetNumberOfVariableDependencies, 1, "dependencies by element", void *unit,
               uint32_t reference, size_t *count)
CMR_FMI_ABSENT(fmi3GetVariableDependencies, 1, "dependencies by element", void *unit,
               uint32_t dependent, size_t elements[], uint32_t independents[],
               size_t their_elements[], unsigned kinds[], size_t count)
CMR_FMI_ABSENT(fmi3GetDirectionalDerivative, 1, "partial derivatives", LISTED,
               const uint32_t knowns[], size_t known_count, const double seed[], size_t seed_count,
               double result[], size_t result_count)
CMR_FMI_ABSENT(fmi3GetAdjointDerivative, 1, "partial derivatives", LISTED, const uint32_t knowns[],
               size_t known_count, const double seed[], size_t seed_count, double result[],
               size_t result_count)
CMR_FMI_ABSENT(fmi3GetOutputDerivatives, count, "derivatives of outputs", LISTED,
               const int32_t orders[], double values[], size_t length)
CMR_FMI_ABSENT(fmi3EnterConfigurationMode, 1, "structural parameters", void *unit)
CMR_FMI_ABSENT(fmi3ExitConfigurationMode, 1, "structural parameters", void *unit)
CMR_FMI_ABSENT(fmi3EvaluateDiscreteStates, 1, "evaluation apart from the update", void *unit)

CMR_FMI_API void *fmi3InstantiateScheduledExecution(const char *name, const char *token,
                                                    const char *resources, bool is_visible,
                                                    bool logs, void *environment,
                                                    cmr_fmi3_logger logger,
                                                    void (*update_clocks)(void *),
                                                    void (*lock)(void), void (*unlock)(void))
{
    if (logger) {
        logger(environment, CMR_FMI_ERROR, "logStatusError", "this FMU has no scheduled execution");
    }
    return NULL;
}
/* NOLINTEND(misc-unused-parameters,readability-non-const-parameter,bugprone-macro-parentheses) */
