/* A network of spiking neurons, shared among OpenMP threads. Each neuron has its own input current
 * and its own adaptation, and each spike adds to the current of the neurons that it reaches.
 *
 *     network examples/models/izhikevich.cellml */
#include <cellml_reset.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

enum { NEURONS = 4000, EXCITATORY = 3200, SYNAPSES = 50, STEPS = 3000, BLOCK = 1000 };
enum { BLOCKS = NEURONS / BLOCK };
enum { CURRENT, ADAPTATION, ROWS };

static const double step = 0.1;   /* ms */
static const double decay = 0.98; /* of a synaptic current, in one step */

typedef struct network {
    cmr_batch *batch;
    double *y;
    double values[ROWS][NEURONS];
    double drive[NEURONS], synaptic[NEURONS];
    size_t targets[NEURONS][SYNAPSES];
    size_t fired[BLOCKS][BLOCK];
    cmr_batch_range blocks[BLOCKS];
} network;

static void report(void *unused, const cmr_diagnostic *problem)
{
    (void)unused;
    fprintf(stderr, "%s\n", problem->text);
}

/* In [0, 1), and the same on every machine. */
static double uniform(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) * 0x1p-53;
}

static void wire(network *net)
{
    uint64_t seed = 1;
    for (size_t i = 0; i < NEURONS; i++) {
        net->values[CURRENT][i] = net->drive[i] = 6 * uniform(&seed);
        net->values[ADAPTATION][i] = 4 + 4 * uniform(&seed);
        for (size_t k = 0; k < SYNAPSES; k++) {
            net->targets[i][k] = (size_t)(NEURONS * uniform(&seed));
        }
    }
    for (size_t b = 0; b < BLOCKS; b++) {
        net->blocks[b] = (cmr_batch_range){.size = sizeof net->blocks[b],
                                           .first = b * BLOCK,
                                           .count = BLOCK,
                                           .fired = net->fired[b]};
    }
}

static cmr_status populate(network *net, const cmr_model *model)
{
    size_t variables[ROWS];
    if (cmr_model_find(model, "I", &variables[CURRENT], report, NULL) < 0 ||
        cmr_model_find(model, "d", &variables[ADAPTATION], report, NULL) < 0) {
        return CMR_ERROR_NAME;
    }
    cmr_instance_options cell = {.size = sizeof cell, .on_diagnostic = report};
    cmr_batch_options options = {.size = sizeof options,
                                 .cell_count = NEURONS,
                                 .thread_count = (size_t)omp_get_max_threads(),
                                 .cell = &cell,
                                 .variables = variables,
                                 .variable_count = ROWS,
                                 .values = net->values[0]};
    cmr_status status = cmr_batch_new(model, &options, &net->batch);
    if (status < 0) {
        return status;
    }
    wire(net);
    net->y = calloc(cmr_model_describe(model)->state_count, NEURONS * sizeof *net->y);
    if (!net->y) {
        return CMR_ERROR_MEMORY;
    }
    cmr_batch_range all = {.size = sizeof all, .count = NEURONS};
    return cmr_batch_start(net->batch, &all, 0, net->y);
}

static cmr_status take_step(network *net, double from, double to)
{
    int status = CMR_OK;
#pragma omp parallel for reduction(min : status)
    for (size_t b = 0; b < BLOCKS; b++) {
        cmr_batch_range *range = &net->blocks[b];
        range->thread = (size_t)omp_get_thread_num();
        for (size_t i = range->first; i < range->first + range->count; i++) {
            net->synaptic[i] *= decay;
            net->values[CURRENT][i] = net->drive[i] + net->synaptic[i];
        }
        int outcome = cmr_batch_euler(net->batch, range, from, to, net->y);
        status = outcome < status ? outcome : status;
    }
    return (cmr_status)status;
}

/* In the order of the neurons, so that the result is the same on any number of threads. */
static size_t deliver_spikes(network *net)
{
    size_t count = 0;
    for (size_t b = 0; b < BLOCKS; b++) {
        for (size_t i = 0; i < net->blocks[b].fired_count; i++, count++) {
            size_t source = net->fired[b][i];
            for (size_t k = 0; k < SYNAPSES; k++) {
                net->synaptic[net->targets[source][k]] += source < EXCITATORY ? 0.5 : -2;
            }
        }
    }
    return count;
}

static cmr_status simulate(network *net)
{
    size_t spikes = 0;
    for (int i = 1; i <= STEPS; i++) {
        cmr_status status = take_step(net, (i - 1) * step, i * step);
        if (status < 0) {
            return status;
        }
        spikes += deliver_spikes(net);
        if (i % 500 == 0) {
            printf("%3.0f ms: %zu spikes\n", i * step, spikes);
        }
    }
    return CMR_OK;
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fprintf(stderr, "usage: network MODEL\n");
        return 2;
    }
    static network net;
    cmr_model *model;
    cmr_load_options loading = {.size = sizeof loading, .on_diagnostic = report};
    cmr_status status = cmr_model_load_file(argv[1], &loading, &model);
    if (status >= 0) {
        status = populate(&net, model);
    }
    if (status >= 0) {
        status = simulate(&net);
    }
    if (status < 0) {
        fprintf(stderr, "network: %s\n", cmr_status_text(status));
    }
    free(net.y);
    cmr_batch_free(net.batch);
    cmr_model_free(model);
    return status < 0;
}
