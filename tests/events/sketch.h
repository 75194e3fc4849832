/* Models in a line or two, for tests. Statements end in semicolons:
 *
 *     x := 1;                     an initial value
 *     x' = -k * x;                an ODE in t
 *     w = x > 2 ? 1 : sin(t);     an equation; == != < <= > >= & | ^ are operators too
 *     when w = 1: x := 0;         a rule, in the order written
 *
 * Functions have their MathML names. Every variable is in the component "main". */
#ifndef CMR_TESTS_RUNNING_SKETCH_H
#define CMR_TESTS_RUNNING_SKETCH_H

/* The model as CellML 2.0. Free it afterwards. */
char *sketch_to_cellml(const char *sketch);

#endif
