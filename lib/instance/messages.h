/* Messages for a model that cannot go on: the time, the rules, the values, and the way out. Rules
 * and functions are numbered as in the event table. Those with a status return the failure's. */
#ifndef CMR_INSTANCE_MESSAGES_H
#define CMR_INSTANCE_MESSAGES_H

#include "instance/instance.h"

/* Before the instant is rolled back. */
cmr_status cmr_explain_fault(cmr_instance *instance, const cmr_instant *instant);

/* A rule has turned the function back by too little to follow. */
cmr_status cmr_explain_lost_bounce(cmr_instance *instance, uint32_t function);

/* The latest steps were this long on average. `held` is the input of a state that a jump in its own
 * rate holds, or 0. */
cmr_status cmr_explain_stall(cmr_instance *instance, double mean_step, uint32_t held);

void cmr_explain_plateau(cmr_instance *instance, uint32_t rule);

/* A state or supplied variable that a function reads; or else 0, the time. */
uint32_t cmr_input_read_by(cmr_instance *instance, uint32_t function);

#endif
