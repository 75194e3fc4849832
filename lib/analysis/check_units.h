/* The units inside equations. */
#ifndef CMR_ANALYSIS_CHECK_UNITS_H
#define CMR_ANALYSIS_CHECK_UNITS_H

#include "analysis/flat.h"

/* Warns of each sum, relation and equation of text whose units disagree. With CMR_LOAD_UNITS, also
 * of those of CellML, and of the arguments of functions. False if memory ran out. */
bool cmr_check_equation_units(cmr_flat *flat);

#endif
