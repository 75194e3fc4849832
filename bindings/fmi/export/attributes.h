/* The attributes of an XML element. One whose value is NULL or NaN is left out. */
#ifndef CMR_FMI_ATTRIBUTES_H
#define CMR_FMI_ATTRIBUTES_H

#include "writer/output.h"

void cmr_put_escaped(cmr_output *xml, const char *text);
void cmr_put_attribute(cmr_output *xml, const char *name, const char *value);
void cmr_put_real_attribute(cmr_output *xml, const char *name, double value);
void cmr_put_index_attribute(cmr_output *xml, const char *name, size_t value);

#endif
