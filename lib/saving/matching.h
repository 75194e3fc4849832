/* Which of a model's inputs and event functions a record is about, and whether it fits. */
#ifndef CMR_SAVING_MATCHING_H
#define CMR_SAVING_MATCHING_H

#include "saving/format.h"

/* The variable that a record of a variable names, or NULL. */
const cmr_variable *cmr_saved_variable(const cmr_system *system, const cmr_record *record);

/* The input of a helper or a guess, or CMR_ABSENT. The search begins at `from`, and goes round. */
uint32_t cmr_saved_hidden_input(const cmr_system *system, const cmr_record *record, uint32_t from);

/* The watched function with that key, or CMR_ABSENT. */
uint32_t cmr_saved_function(const cmr_instance *instance, const char *key);

/* Of a record that has been checked. */
cmr_function_state cmr_saved_function_state(const cmr_instance *instance, const cmr_record *record);

/* Whether the records can be restored. If not, `cause` says why. */
bool cmr_check_records(const cmr_instance *instance, cmr_record_reader reader, cmr_phrase *cause);

#endif
