/* One call of cmr_rates() and one of libCellML's C, at the model's initial state, between marks
 * that arm_instructions.py looks for in QEMU's trace. */
#include <cellml_reset.h>

enum { MOST_STATES = 1000 };

int peer_start(double *y, double *rates);
void peer_rates(double t, double *y, double *rates, size_t cells, size_t rounds);

static volatile int marks;

__attribute__((noinline)) static void mark(void)
{
    marks++;
}

int main(int argc, char **argv)
{
    static double y[2][MOST_STATES], rates[MOST_STATES];
    cmr_model *model = NULL;
    cmr_instance *cell = NULL;
    if (argc != 2 || cmr_model_load_file(argv[1], NULL, &model) != CMR_OK ||
        cmr_model_describe(model)->state_count > MOST_STATES ||
        (cmr_model_describe(model)->flags & CMR_LOAD_PORTABLE) != 0 ||
        cmr_instance_new(model, NULL, &cell) != CMR_OK || cmr_start(cell, 0, y[0]) != CMR_OK ||
        cmr_rates(cell, 1e-9, y[0], rates) != CMR_OK || !peer_start(y[1], rates)) {
        return 1;
    }
    /* That first call after the start has computed what is hoisted. */
    mark();
    cmr_status status = cmr_rates(cell, 2e-9, y[0], rates);
    mark();
    peer_rates(2e-9, y[1], rates, 1, 1);
    mark();
    return status != CMR_OK;
}
