/* Says what is defined twice or not at all, and what to do about it. */
#include "analysis/flat.h"

static void report_initial_value(cmr_flat *flat, uint32_t row, uint32_t holder)
{
    cmr_place other = cmr_member_place(flat, holder);
    cmr_report_error(flat->report, "overdefined", cmr_equation_place(flat, row),
                     "%s is defined by this equation and by the initial value at %s:%u: keep one",
                     cmr_member_name(flat, holder), other.file, (unsigned)other.line);
}

/* An equation "x = ..." whose x is taken. */
static void report_assignment(cmr_flat *flat, uint32_t row, uint32_t quantity)
{
    cmr_flat_set *set = &flat->sets[cmr_set_of(quantity)];
    cmr_place place = cmr_equation_place(flat, row);
    cmr_phrase name = {.length = 0};
    cmr_add_quantity(flat, &name, row, quantity);

    uint32_t rival = flat->structure.row_of[quantity];
    if (rival != CMR_ABSENT) {
        cmr_place other = cmr_equation_place(flat, rival);
        cmr_report_error(flat->report, "overdefined", place,
                         "%s is defined by this equation and by the one at %s:%u: keep one",
                         name.text, other.file, (unsigned)other.line);
    } else if (set->kind == CMR_KIND_TIME) {
        cmr_report_error(flat->report, "overdefined", place,
                         "no equation can define %s: the host advances the time", name.text);
    } else if (set->has_derivative) {
        cmr_report_error(flat->report, set->holder == CMR_ABSENT ? "unsupported" : "overdefined",
                         place,
                         "%s is defined by this equation, but its derivative appears too: only a "
                         "state, with an initial value and an ODE, can be differentiated",
                         name.text);
    } else if (set->is_target) {
        cmr_report_error(flat->report, "reset-target", place,
                         "%s is the target of a reset, so it cannot have this equation, which "
                         "would hold at all times: keep one or the other",
                         name.text);
    } else {
        report_initial_value(flat, row, set->holder);
    }
    set->is_blamed = true;
}

void cmr_report_guess(cmr_flat *flat, uint32_t row)
{
    uint32_t holder = flat->sets[cmr_set_of(flat->structure.column_of[row])].holder;
    if (flat->statements[row].needs_newton) {
        cmr_report_warning(flat->report, "initial-guess", cmr_equation_place(flat, row),
                           "this equation is solved for %s, whose initial value is only the first "
                           "guess",
                           cmr_member_name(flat, holder));
    } else {
        cmr_report_warning(flat->report, "initial-guess", cmr_equation_place(flat, row),
                           "this equation defines %s, whose initial value is at most a first "
                           "guess, and has no effect",
                           cmr_member_name(flat, holder));
    }
}

void cmr_report_surplus(cmr_flat *flat, uint32_t row)
{
    const cmr_flat_equation *statement = &flat->statements[row];
    const cmr_structure *structure = &flat->structure;
    if (statement->has_unknown_name) {
        return;
    }
    if (statement->left != CMR_ABSENT) {
        report_assignment(flat, row, statement->left);
        return;
    }
    cmr_phrase names = {.length = 0};
    for (uint32_t at = structure->starts[row]; at < structure->starts[row + 1]; at++) {
        cmr_add_quantity(flat, &names, row, structure->columns[at]);
    }
    if (names.length == 0) {
        cmr_report_error(flat->report, "overdefined", cmr_equation_place(flat, row),
                         "this equation has no variable to define");
    } else {
        cmr_report_error(flat->report, "overdefined", cmr_equation_place(flat, row),
                         "this equation has nothing left to define: an initial value or another "
                         "equation is there for each of %s",
                         names.text);
    }
}

static void report_state(cmr_flat *flat, uint32_t index)
{
    const cmr_flat_set *set = &flat->sets[index];
    uint32_t row = flat->structure.row_of[cmr_rate_of(index)];
    if (row == CMR_ABSENT) {
        cmr_report_error(flat->report, "underdefined", cmr_member_place(flat, set->home),
                         "the derivative of %s is needed, but no equation is left to define it",
                         cmr_member_name(flat, set->home));
    } else if (set->holder == CMR_ABSENT && !set->is_supplied && !set->is_given &&
               !cmr_allows_open_values(flat)) {
        uint32_t member = cmr_member_in(flat, row, cmr_rate_of(index));
        cmr_report_error(
            flat->report, "underdefined", cmr_member_place(flat, member),
            "%s has an ODE, but no initial value: give it one, in the file or as you load it",
            cmr_member_name(flat, member));
    }
}

void cmr_report_undefined(cmr_flat *flat, uint32_t set)
{
    const cmr_flat_set *facts = &flat->sets[set];
    if (facts->has_derivative && facts->kind != CMR_KIND_TIME && !facts->is_blamed) {
        report_state(flat, set);
    }
    const char *name = cmr_member_name(flat, facts->home);
    cmr_place place = cmr_member_place(flat, facts->home);
    bool needs_value = facts->kind == CMR_KIND_STATE || facts->kind == CMR_KIND_DISCRETE ||
                       facts->kind == CMR_KIND_PARAMETER;
    if (needs_value && facts->holder == CMR_ABSENT && !facts->is_given &&
        cmr_allows_open_values(flat)) {
        cmr_report_warning(flat->report, "underdefined", place,
                           "%s has no value, and needs one before a run", name);
    }
    if (facts->kind != CMR_KIND_UNDEFINED) {
        return;
    }
    if (facts->is_needed) {
        cmr_report_error(flat->report, "underdefined", place,
                         "nothing defines %s: give it an initial value, an equation or a "
                         "connection, or a value as you load the file%s",
                         name, flat->time == CMR_ABSENT ? " (only the time needs none)" : "");
    } else {
        cmr_report_warning(flat->report, "underdefined", place,
                           "nothing defines %s, and nothing uses it", name);
    }
}
