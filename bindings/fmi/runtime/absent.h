/* An importer looks up every function of the standard, even those that an FMU has no use for. */
#ifndef CMR_FMI_ABSENT_H
#define CMR_FMI_ABSENT_H

#include "runtime/unit.h"

/* Their parameters are there only for their types. */
#if defined(__GNUC__)
#pragma GCC diagnostic ignored "-Wunused-parameter"
#elif defined(_MSC_VER)
#pragma warning(disable : 4100)
#endif

/* To ask for none of something is no error. */
static inline cmr_fmi_status cmr_fmi_lack(void *unit, const char *function, size_t count,
                                          const char *what)
{
    if (!cmr_unit_admit(unit, function, CMR_FMI_ANY_MODE)) {
        return CMR_FMI_ERROR;
    }
    return count == 0 ? CMR_FMI_OK : cmr_unit_fail(unit, "this FMU has no %s", what);
}

/* Defines a function whose first parameter is `void *unit`. */
#define CMR_FMI_ABSENT(function, count, what, ...)                                                 \
    CMR_FMI_API cmr_fmi_status function(__VA_ARGS__)                                               \
    {                                                                                              \
        return cmr_fmi_lack(unit, __func__, count, what);                                          \
    }

#endif
