/* Computes a model's rates through the shared library, and fails unless native code did it. */
#include <cellml_reset.h>
#include <stdio.h>

enum { MOST_STATES = 16 };

int main(int argc, char **argv)
{
    cmr_model *model = NULL;
    cmr_instance *cell = NULL;
    double y[MOST_STATES], rates[MOST_STATES];
    int ran = argc == 2 && cmr_model_load_file(argv[1], NULL, &model) == CMR_OK &&
              cmr_model_describe(model)->state_count <= MOST_STATES &&
              cmr_instance_new(model, NULL, &cell) == CMR_OK && cmr_start(cell, 0, y) == CMR_OK &&
              cmr_rates(cell, 0, y, rates) == CMR_OK &&
              (cmr_model_describe(model)->flags & CMR_LOAD_PORTABLE) == 0;
    puts(ran ? "Native code ran." : "Native code did not run.");
    cmr_instance_free(cell);
    cmr_model_free(model);
    return !ran;
}
