/* Fields of CSV. Write errors stay in the stream, for ferror(). */
#ifndef CSV_H
#define CSV_H

#include <stdio.h>

enum { NUMBER_SIZE = 32 };

/* Short text that reads back as the same double. */
const char *format_number(double value, char text[NUMBER_SIZE]);

/* Each writes a field, and then `after`: a comma or a newline. */
void write_number(FILE *file, double value, char after);
void write_text(FILE *file, const char *text, char after);

#endif
