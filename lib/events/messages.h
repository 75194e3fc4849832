/* Messages for a model that cannot go on: the time, the rules, the values, and the way out. Rules
 * are numbered as in the plan. Each but the last returns the failure's status. */
#ifndef CMR_EVENTS_MESSAGES_H
#define CMR_EVENTS_MESSAGES_H

#include "events/handle_event.h"

/* The cascade has come back to where it was `period` cycles ago. */
cmr_status cmr_explain_loop(const cmr_instant *instant, size_t period);
cmr_status cmr_explain_unsettled(const cmr_instant *instant, const cmr_logged_change *change);
cmr_status cmr_explain_not_finite(const cmr_instant *instant, const cmr_logged_change *change);
/* `gap` is the time since the rule last applied. */
cmr_status cmr_explain_zeno(cmr_instance *instance, uint32_t rule, double t, double gap);
/* The rule has turned its test variable back by too little to follow. */
cmr_status cmr_explain_crowded_switch(const cmr_instant *instant, uint32_t watch);
cmr_status cmr_explain_lost_rebound(cmr_instance *instance, uint32_t rule);
void cmr_explain_plateau(const cmr_instant *instant, uint32_t rule);

#endif
