/* What the command does about signals. */
#ifndef SIGNALS_H
#define SIGNALS_H

#include <stdbool.h>

/* Makes a closed pipe or a full quota a failed write like any other, with a message. */
void ignore_write_signals(void);

/* From now on a first Ctrl-C is only noted, so that a run can leave whole rows and a plot. */
void catch_interrupt(void);
bool is_interrupted(void);

/* Dies of the interrupt, if there was one: only then does a shell script stop too. */
void pass_interrupt_on(void);

#endif
