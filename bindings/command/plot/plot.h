/* Draws a trace as SVG: a panel for each column, under a strip that marks the events. */
#ifndef PLOT_H
#define PLOT_H

#include "plot/trace.h"

#include <stdio.h>

void write_plot(FILE *file, const trace *kept);

#endif
