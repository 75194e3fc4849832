/* The printers of the document tree. */
#ifndef CMR_WRITER_PRINT_H
#define CMR_WRITER_PRINT_H

#include "base/number.h"
#include "document/document.h"
#include "writer/output.h"

/* The document must be plain CellML 2.0: no imports, local units, offsets, triggers or tables, an
 * order for each reset, and names and ids that are valid. Its encapsulation is depth first. */
void cmr_print_cellml(cmr_output *output, const cmr_document *document);

/* Starts a new line of XML, at this depth. */
void cmr_put_line(cmr_output *output, unsigned depth);

/* As CellML has numbers: with no plus sign in the exponent. Infinity overflows. */
cmr_number_text cmr_real_text(double value);

void cmr_print_mathml(cmr_output *output, cmr_expression expression, unsigned depth);

/* Prints a term that is a variable or a derivative. */
typedef void (*cmr_print_name_fn)(void *context, const cmr_term *term);

/* In the notation of text, with the fewest brackets that keep the order of operations. Numbers
 * lose the labels of their units. */
void cmr_print_infix(cmr_output *output, cmr_expression expression, cmr_print_name_fn print_name,
                     void *context);

/* Readers turn `a > b` into `b < a`, but a's terms still come first. */
static inline bool cmr_is_mirrored(const cmr_term *term)
{
    return (term->op == CMR_OP_LESS || term->op == CMR_OP_LESS_EQUAL) &&
           term->operands[0] > term->operands[1];
}

#define CMR_PI 3.14159265358979323846

#endif
