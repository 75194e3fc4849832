/* What is known of the sets before any equation is matched: their initial values, the time if there
 * is an ODE, and what the host has asked for. */
#include "analysis/flat.h"

#include <float.h>
#include <math.h>

/* The same number, once converted, or the names of connected variables. */
static bool repeats(const cmr_flat *flat, uint32_t member, uint32_t holder)
{
    const cmr_doc_variable *first = cmr_member_element(flat, holder);
    const cmr_doc_variable *second = cmr_member_element(flat, member);
    const cmr_units *from = cmr_member_units(flat, holder), *to = cmr_member_units(flat, member);
    if (!from || !to || !cmr_units_same_dimension(from, to)) {
        return true; /* That error has been reported. */
    }
    cmr_conversion conversion = cmr_units_conversion(from, to);
    if (!first->initial_name || !second->initial_name) {
        double scaled = first->initial_number * conversion.scale;
        return scaled + conversion.offset == second->initial_number ||
               fabs(scaled + conversion.offset - second->initial_number) <
                   4 * DBL_EPSILON * (fabs(scaled) + fabs(conversion.offset));
    }
    uint32_t a = cmr_member_named(flat, flat->members[holder].part, first->initial_name);
    uint32_t b = cmr_member_named(flat, flat->members[member].part, second->initial_name);
    if (a == CMR_ABSENT || b == CMR_ABSENT || !cmr_member_units(flat, a) ||
        !cmr_member_units(flat, b)) {
        return true;
    }
    cmr_conversion named =
        cmr_units_conversion(cmr_member_units(flat, a), cmr_member_units(flat, b));
    return flat->members[a].set == flat->members[b].set && named.scale == conversion.scale &&
           named.offset == conversion.offset;
}

static void find_holders(cmr_flat *flat)
{
    for (uint32_t member = 0; member < flat->member_count; member++) {
        const cmr_doc_variable *element = cmr_member_element(flat, member);
        cmr_flat_set *set = cmr_member_set(flat, member);
        if (!element->initial_name && isnan(element->initial_number)) {
            continue;
        }
        if (flat->members[member].set == flat->time) {
            cmr_report_warning(flat->report, "time", cmr_member_place(flat, member),
                               "%s is the time, so its initial value is ignored: the host chooses "
                               "when a run starts",
                               cmr_member_name(flat, member));
        } else if (set->holder == CMR_ABSENT) {
            set->home = set->holder = member;
        } else if (!repeats(flat, member, set->holder)) {
            cmr_report_error(
                flat->report, "overdefined", cmr_member_place(flat, member),
                "%s has an initial value, and %s, to which it is connected, has another: "
                "keep one",
                cmr_member_name(flat, member), cmr_member_name(flat, set->holder));
        }
    }
}

/* The member that an option names, or CMR_ABSENT after an error. */
static uint32_t find_option(cmr_flat *flat, const char *name)
{
    size_t member = cmr_system_find(flat->system, name, flat->report);
    return member == CMR_NONE ? CMR_ABSENT : (uint32_t)member;
}

static bool take_named_time(cmr_flat *flat, const char *name)
{
    uint32_t member = find_option(flat, name);
    if (member == CMR_ABSENT) {
        return false;
    }
    const cmr_flat_set *set = cmr_member_set(flat, member);
    if (flat->time == CMR_ABSENT && (set->holder != CMR_ABSENT || set->is_assigned)) {
        cmr_report_error(flat->report, "time", cmr_member_place(flat, member),
                         "%s cannot be the time, because it has %s", cmr_member_name(flat, member),
                         set->is_assigned ? "an equation" : "an initial value");
        return false;
    }
    if (flat->time != CMR_ABSENT && flat->time != flat->members[member].set) {
        cmr_report_error(flat->report, "time", cmr_member_place(flat, member),
                         "%s cannot be the time, because it is not connected to %s, with respect "
                         "to which derivatives are taken",
                         cmr_member_name(flat, member),
                         cmr_member_name(flat, flat->sets[flat->time].home));
        return false;
    }
    flat->time = flat->members[member].set;
    flat->system->time = member;
    return true;
}

static bool take_supplied(cmr_flat *flat, const char *name)
{
    uint32_t member = find_option(flat, name);
    if (member == CMR_ABSENT) {
        return false;
    }
    if (flat->members[member].set == flat->time) {
        cmr_report_error(flat->report, "time", cmr_member_place(flat, member),
                         "%s is the time, so it cannot be a supplied variable",
                         cmr_member_name(flat, member));
        return false;
    }
    cmr_flat_set *set = cmr_member_set(flat, member);
    if (set->holder == CMR_ABSENT && !set->is_supplied) {
        set->home = member;
    }
    set->is_supplied = true;
    return true;
}

bool cmr_assign_roles(cmr_flat *flat)
{
    const cmr_load_options *options = flat->sources.options;
    find_holders(flat);
    if (!cmr_prefer_homes(flat)) {
        return false;
    }

    /* A name may be missing only because of an error in the model. */
    bool is_sound = flat->report->error_count == 0;
    bool is_usable = !options->time || take_named_time(flat, options->time);
    for (size_t i = 0; i < options->supplied_count; i++) {
        if (!take_supplied(flat, options->supplied[i])) {
            is_usable = false;
        }
    }
    is_usable = cmr_find_given_values(flat) && is_usable;
    flat->has_bad_option = is_sound && !is_usable;
    return is_usable;
}
