/* What the hosts in this folder have in common, so that each shows only its own loop: a main()
 * that loads `MODEL END`, calls simulate(), and prints each change and the final state. */
#ifndef HOST_H
#define HOST_H

#include <cellml_reset.h>

/* Runs from time 0 to `end`. `y` has room for the states, of which there is at least one. */
cmr_status simulate(cmr_instance *cell, const cmr_model_info *info, double *y, double end);

#endif
