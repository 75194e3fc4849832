/* For a CPU, or a compiler, for which there is no native code. */
#include "kernel/jit/backend.h"

size_t cmr_backend_most_lanes(void)
{
    return 0;
}

size_t cmr_backend_fewest_lanes(void)
{
    return 1;
}

const cmr_row_routines *cmr_backend_row_routines(void)
{
    return NULL;
}

cmr_routine *cmr_backend_routine(cmr_op op, size_t lanes)
{
    (void)op, (void)lanes;
    return NULL;
}

bool cmr_backend_emit(cmr_ir *listing, cmr_code *code)
{
    (void)listing, (void)code;
    return true;
}
