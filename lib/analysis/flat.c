/* Ways from a part, a member or a statement to what the files say of it. */
#include "analysis/flat.h"

static uint32_t listed_count(const cmr_component_instance *part)
{
    return part->blueprint->element->variable_count - part->blueprint->element->helper_count;
}

uint32_t cmr_member_at(const cmr_flat *flat, uint32_t part, uint32_t index)
{
    const cmr_component_instance *copy = &flat->parts.items[part];
    return index < listed_count(copy) ? copy->first_member + index
                                      : copy->first_helper + index - listed_count(copy);
}

uint32_t cmr_member_named(const cmr_flat *flat, uint32_t part, const char *name)
{
    const cmr_component_instance *copy = &flat->parts.items[part];
    uint32_t index = cmr_find_variable(&flat->sources, copy->blueprint, name);
    return index == CMR_ABSENT ? CMR_ABSENT : cmr_member_at(flat, part, index);
}

uint32_t cmr_quantity_in(const cmr_flat *flat, uint32_t part, const cmr_term *term)
{
    if (term->kind != CMR_TERM_VARIABLE && term->kind != CMR_TERM_DERIVATIVE) {
        return CMR_ABSENT;
    }
    uint32_t member = cmr_member_named(flat, part, term->variable.name);
    if (member == CMR_ABSENT) {
        return CMR_ABSENT;
    }
    uint32_t set = flat->members[member].set;
    return term->kind == CMR_TERM_DERIVATIVE ? cmr_rate_of(set) : cmr_value_of(set);
}

static const cmr_component_instance *part_of(const cmr_flat *flat, uint32_t member)
{
    return &flat->parts.items[flat->members[member].part];
}

uint32_t cmr_index_in_part(const cmr_flat *flat, uint32_t member)
{
    const cmr_component_instance *part = part_of(flat, member);
    uint32_t index = member - part->first_member;
    return index < listed_count(part) ? index : listed_count(part) + member - part->first_helper;
}

const cmr_doc_variable *cmr_member_element(const cmr_flat *flat, uint32_t member)
{
    const cmr_component_instance *part = part_of(flat, member);
    return &part->blueprint->element->variables[cmr_index_in_part(flat, member)];
}

const cmr_units *cmr_member_units(const cmr_flat *flat, uint32_t member)
{
    const cmr_component_instance *part = part_of(flat, member);
    return part->blueprint->units[cmr_index_in_part(flat, member)];
}

cmr_place cmr_member_place(const cmr_flat *flat, uint32_t member)
{
    return cmr_place_in(part_of(flat, member)->blueprint->source,
                        cmr_member_element(flat, member)->line);
}

cmr_place cmr_equation_place(const cmr_flat *flat, uint32_t row)
{
    const cmr_flat_equation *statement = &flat->statements[row];
    return cmr_place_in(flat->parts.items[statement->part].blueprint->source,
                        statement->element->line);
}

uint32_t cmr_member_in(const cmr_flat *flat, uint32_t row, uint32_t quantity)
{
    const cmr_flat_equation *statement = &flat->statements[row];
    const cmr_expression sides[] = {statement->element->left, statement->element->right};
    for (int side = 0; side < 2; side++) {
        for (uint32_t i = 0; i < sides[side].count; i++) {
            const cmr_term *term = &sides[side].terms[i];
            if (cmr_quantity_in(flat, statement->part, term) == quantity) {
                return flat->members[cmr_member_named(flat, statement->part, term->variable.name)]
                    .shown;
            }
        }
    }
    return flat->sets[cmr_set_of(quantity)].home;
}

void cmr_add_quantity(const cmr_flat *flat, cmr_phrase *list, uint32_t row, uint32_t quantity)
{
    if (list->length + 1 >= sizeof list->text) {
        return;
    }
    cmr_phrase_add(list, "%s%s%s", list->length > 0 ? ", " : "",
                   cmr_is_rate(quantity) ? "the derivative of " : "",
                   cmr_member_name(flat, cmr_member_in(flat, row, quantity)));
}
