/* Runs a program for many cells. The innermost loops are over one group, a fixed length that
 * compilers turn into whatever vectors the CPU has. */
#include "kernel/interpreter/functions.h"
#include "kernel/interpreter/step.h"

/* The cells that go through the steps together. */
typedef struct strip {
    double *values;
    size_t first_temporary; /* as an offset */
    size_t first, count;    /* whole groups of cells */
} strip;

/* An operand's values for one group, and how far on the next group's are. */
typedef struct operand {
    const double *at;
    size_t stride;
} operand;

INLINE operand operand_at(const strip *cells, uint32_t offset)
{
    return (operand){cells->values + offset, offset < cells->first_temporary ? 0 : CMR_GROUP};
}

/* The result may share an operand's slot; the copy lets the compiler use vectors all the same. */
#define COMPUTE(of_kind, value)                                                                    \
    case of_kind:                                                                                  \
        for (; result < end; result += CMR_GROUP) {                                                \
            double group[CMR_GROUP];                                                               \
            UNROLLED                                                                               \
            for (size_t i = 0; i < CMR_GROUP; i++) {                                               \
                group[i] = (value);                                                                \
            }                                                                                      \
            UNROLLED                                                                               \
            for (size_t i = 0; i < CMR_GROUP; i++) {                                               \
                result[i] = group[i];                                                              \
            }                                                                                      \
            a.at += a.stride, b.at += b.stride, c.at += c.stride;                                  \
        }                                                                                          \
        break;

/* NOLINTNEXTLINE(readability-function-*): each case is one line of a table */
INLINE void operate(const strip *cells, const cmr_portable_step *step)
{
    operand a = operand_at(cells, step->a);
    operand b = operand_at(cells, step->b);
    operand c = operand_at(cells, step->c);
    double *result = cells->values + step->result;
    const double *end = result + cells->count;
    switch (step->kind) {
        CMR_ARITHMETIC_STEPS(COMPUTE, a.at[i], b.at[i], c.at[i])
    default:
        for (; result < end; result += CMR_GROUP) {
            for (size_t i = 0; i < CMR_GROUP; i++) {
                result[i] = cmr_op_apply(step->kind, a.at[i], b.at[i], c.at[i]);
            }
            a.at += a.stride, b.at += b.stride, c.at += c.stride;
        }
    }
}

INLINE void apply_function(const strip *cells, const cmr_portable_step *step, cmr_op op)
{
    operand a = operand_at(cells, step->a);
    operand b = operand_at(cells, step->b);
    for (size_t first = 0; first < cells->count; first += CMR_GROUP) {
        double group[CMR_GROUP];
        bits doubt = 0;
        for (size_t i = 0; i < CMR_GROUP; i++) {
            group[i] = estimate(op, a.at[i], b.at[i], &doubt);
        }
        for (size_t i = 0; is_doubtful(doubt) && i < CMR_GROUP; i++) {
            group[i] = fast_function(op, a.at[i], b.at[i]);
        }
        memcpy(cells->values + step->result + first, group, sizeof group);
        a.at += a.stride, b.at += b.stride;
    }
}

INLINE void copy(const strip *cells, double *to, operand from)
{
    for (size_t first = 0; first < cells->count; first += CMR_GROUP, from.at += from.stride) {
        memcpy(to + first, from.at, CMR_GROUP * sizeof *to);
    }
}

INLINE void widen(const strip *cells, double *to, const float *from)
{
    for (size_t first = 0; first < cells->count; first += CMR_GROUP) {
        UNROLLED
        for (size_t i = 0; i < CMR_GROUP; i++) {
            to[first + i] = from[first + i];
        }
    }
}

static uint64_t flags_of(const strip *cells, operand condition)
{
    _Static_assert((int)CMR_PORTABLE_STRIP <= CMR_FLAGS_IN_WORD, "a strip has one word of flags");
    uint64_t word = 0;
    for (size_t group = 0; group < cells->count / CMR_GROUP; group++) {
        uint64_t byte = 0;
        for (unsigned i = 0; i < CMR_GROUP; i++) {
            byte |= (unsigned)(condition.at[group * condition.stride + i] != 0) << i;
        }
        word = word >> CMR_GROUP | byte << (CMR_FLAGS_IN_WORD - CMR_GROUP);
    }
    return word;
}

INLINE void take_step(const strip *cells, const cmr_portable_step *step, const cmr_frame *frame)
{
    switch (step->kind) {
    case CMR_OP_READ:
    case CMR_OP_SOLVED:
        copy(cells, cells->values + step->result,
             (operand){frame->columns[step->b] + cells->first, CMR_GROUP});
        break;
    case CMR_OP_FED:
        widen(cells, cells->values + step->result, frame->fed + step->b * frame->strip.size);
        break;
    case CMR_OP_WRITE:
        copy(cells, frame->columns[step->b] + cells->first, operand_at(cells, step->a));
        break;
    case CMR_OP_FLAG:
        *frame->flags = flags_of(cells, operand_at(cells, step->a));
        break;
    case CMR_STEP_FAST_EXP:
        apply_function(cells, step, CMR_OP_EXP);
        break;
    case CMR_STEP_FAST_LN:
        apply_function(cells, step, CMR_OP_LN);
        break;
    case CMR_STEP_FAST_POWER:
        apply_function(cells, step, CMR_OP_POWER);
        break;
    default:
        operate(cells, step);
    }
}

INLINE void run(const cmr_portable *portable, const cmr_frame *frame)
{
    strip cells = {.values = frame->values,
                   .first_temporary = portable->slots.count * CMR_GROUP,
                   .first = frame->column_start / sizeof(double),
                   .count = frame->strip.count};
    for (const cmr_portable_step *step = portable->steps; step->kind != CMR_STEP_END; step++) {
        take_step(&cells, step, frame);
    }
}

#ifdef CMR_NATIVE_X86_64
/* Where native code is only forbidden, the same loops can have its vectors. No bit changes. */
__attribute__((target("avx2"))) static void run_with_avx2(const cmr_portable *portable,
                                                          const cmr_frame *frame)
{
    run(portable, frame);
}
#endif

void cmr_portable_run_many(const cmr_portable *portable, const cmr_frame *frame)
{
#ifdef CMR_NATIVE_X86_64
    if (portable->cpu_suits_native_code) {
        run_with_avx2(portable, frame);
        return;
    }
#endif
    run(portable, frame);
}
