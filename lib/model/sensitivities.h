/* The expressions of a system's sensitivities. They are derived once the switches have been found,
 * and so add none. Each function is false if memory ran out or the graph grew past its limit. */
#ifndef CMR_MODEL_SENSITIVITIES_H
#define CMR_MODEL_SENSITIVITIES_H

#include "eval/tape.h"
#include "model/switches.h"

enum { CMR_SENSITIVITY_NODE_LIMIT = 1 << 25 };

/* Gives the added states and variables their rates, values and initial values. */
bool cmr_derive_sensitivities(cmr_system *system);

/* `values` has `count` nodes, and room after them for the derivatives of each in turn. They may
 * read the timetables of `modal`, unless that is NULL. */
bool cmr_derive_values(cmr_system *system, const cmr_modal_system *modal, cmr_ref *values,
                       size_t count);

/* The same for the rates, which are worth a faster form. */
bool cmr_derive_rates(cmr_system *system, const cmr_modal_system *modal, cmr_ref *rates);

/* The switches whose sides stand still between instants are no event functions. The tape's outputs
 * are the two sides of each, and then their derivatives. */
bool cmr_compile_still_switches(cmr_system *system, cmr_tape *tape);

#endif
