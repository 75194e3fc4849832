/* No instruction set has an emitter yet, so the portable evaluator always runs. */
#include "tape/native/native.h"

bool cmr_native_is_supported(void)
{
    return false;
}

bool cmr_native_compile(cmr_native *native, cmr_memory *memory, const cmr_program *program,
                        bool wide)
{
    (void)memory, (void)program, (void)wide;
    *native = (cmr_native){0};
    return true;
}

void cmr_native_release(cmr_native *native, cmr_memory *memory)
{
    (void)native, (void)memory;
}

void cmr_native_prepare(const cmr_native *native, double *values)
{
    (void)native, (void)values;
}

void cmr_native_run(const cmr_native *native, const cmr_frame *frame)
{
    (void)native, (void)frame;
}
