/* The fast evaluator, for rates and Jacobians: native code where it can be had, and a portable
 * interpreter elsewhere. Results may round differently from the scalar evaluator's, except in what
 * a switch reads. */
#ifndef CMR_KERNEL_KERNEL_H
#define CMR_KERNEL_KERNEL_H

#include "eval/scalar.h"
#include "kernel/frame.h"
#include "kernel/rows.h"

/* Never changes once made. */
typedef struct cmr_kernel cmr_kernel;

typedef struct cmr_kernel_options {
    const cmr_ref *outputs;
    size_t output_count;
    uint32_t state_count;          /* input 0 is time, and the states follow it */
    uint32_t slow_begin, slow_end; /* inputs that change rarely: what reads only them is hoisted */
    bool portable;
    size_t most_lanes; /* 4 keeps native code to AVX2; 0 takes the widest vectors there are */
    bool exact;        /* everything must round as in the scalar evaluator */

    /* Makes the kernel wide: it runs over many cells, and takes each input that is true here from a
     * column. All other inputs, time too, are slow. It must outlive the kernel. */
    const bool *per_cell;
    uint32_t input_count; /* of `per_cell` */
    /* So many inputs after those are *fed*: see cmr_cells. Nothing reads any later one. */
    uint32_t fed_count;
    /* For a wide kernel: a condition that picks cells out, or 0. It sees the outputs as they are
     * written, and rounds as the scalar evaluator would from there on. */
    cmr_ref flag;
    const cmr_ref *rough; /* nodes of the flag that, with their operands, need not be exact */
    size_t rough_count;
    /* For a wide kernel: the first outputs are new values of the states, each of which reads its
     * old one. A picked cell gets those instead. Only the flag picks cells: a block that finds no
     * solution just gives NaN. */
    bool is_step;
    size_t struct_stride;    /* for a step: 0, or that of the structs in cmr_cells */
    uint32_t other_times[2]; /* for a wide kernel: 0, or inputs that change as often as time */
} cmr_kernel_options;

/* NULL if memory ran out. The graph may go afterwards. */
cmr_kernel *cmr_kernel_new(cmr_memory *memory, const cmr_graph *graph,
                           const cmr_kernel_options *plan);
void cmr_kernel_free(cmr_kernel *kernel, cmr_memory *memory);

bool cmr_kernel_is_native(const cmr_kernel *kernel);

/* In doubles. A workspace needs no more than a double's alignment. */
size_t cmr_kernel_workspace_size(const cmr_kernel *kernel);

/* Computes what is hoisted. Call it for each workspace, and again when a slow input changes. */
void cmr_kernel_prepare(const cmr_kernel *kernel, const double *inputs, double *workspace);

/* Time and the states come from `t` and `y`, and every other input i from `inputs[i]`. Returns as
 * cmr_tape_evaluate does. */
uint32_t cmr_kernel_run(const cmr_kernel *kernel, double t, const double *y, const double *inputs,
                        double *workspace, double *outputs);

/* The most cells that one run of a wide kernel takes. */
enum { CMR_KERNEL_SPAN = 8192 };

/* The doubles in a cache line. Vectors are slow if they straddle two. */
enum { CMR_CACHE_LINE = 8 };

static inline size_t cmr_doubles_to_line(const double *values)
{
    return (0 - (uintptr_t)values) / sizeof *values % CMR_CACHE_LINE;
}

typedef struct cmr_cells {
    size_t count;                /* not 0 */
    const double *const *inputs; /* for each input that is per cell, its column */
    double *const *outputs;      /* one may be the column of an input that it reads */
    uint16_t *picked;            /* room for `count` cells */
    /* Unless NULL, the states are read from these and written to them, in place of columns. */
    double *structs;
    /* Gives the fed inputs of a few cells from place `first`, with stand-ins up to `padded`. */
    void (*feed)(void *context, size_t first, size_t count, size_t padded, cmr_float_tile inputs);
    void *context;
} cmr_cells;

/* Like cmr_kernel_prepare, but quicker, when only the times have changed since then. */
void cmr_kernel_move_time(const cmr_kernel *kernel, const double *inputs, double *workspace);

/* Whether a step, as it is prepared, can take whole groups of CMR_GROUP cells as structs. */
bool cmr_kernel_takes_structs(const cmr_kernel *kernel, const double *workspace);

/* Runs a wide kernel; `inputs` are those it was prepared with. A cell's results do not depend on
 * its place or its neighbours. Lists in order the cells for which the flag holds or a block found
 * no solution, and returns how many they are. */
size_t cmr_kernel_run_cells(const cmr_kernel *kernel, const double *inputs, const cmr_cells *cells,
                            double *workspace);

#endif
