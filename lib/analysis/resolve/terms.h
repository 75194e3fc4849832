/* The names that begin with `@`: what a file's annotations say that a variable is, and its id. */
#ifndef CMR_ANALYSIS_RESOLVE_TERMS_H
#define CMR_ANALYSIS_RESOLVE_TERMS_H

#include "analysis/flat.h"

/* Fills in the id and the terms of each variable's description. */
bool cmr_list_terms(cmr_flat *flat);

/* `term` is without its `@`. CMR_NONE, after an error to `report`, if it fails. */
size_t cmr_find_term(const cmr_system *system, const char *term, cmr_report *report);

#endif
