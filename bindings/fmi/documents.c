/* A CellML document as bytes, so that an FMU needs no XML parser. What only text has is left out,
 * since an FMU reads text as it was written. */
#include "contents.h"

static void pack_text(cmr_packer *packer, const char **text)
{
    cmr_pack_text(packer, (void *)text);
}

static void pack_term(cmr_packer *packer, void *item)
{
    cmr_term *term = item;
    CMR_PACK(packer, term->kind);
    CMR_PACK(packer, term->op);
    CMR_PACK(packer, term->line);
    if (term->kind == CMR_TERM_NUMBER) {
        CMR_PACK(packer, term->number.value);
        pack_text(packer, &term->number.units);
    } else if (term->kind == CMR_TERM_OPERATOR) {
        CMR_PACK(packer, term->operands);
    } else {
        pack_text(packer, &term->variable.name);
    }
    if (term->kind == CMR_TERM_DERIVATIVE) {
        pack_text(packer, &term->variable.bvar);
    }
}

static void pack_expression(cmr_packer *packer, cmr_expression *expression)
{
    CMR_PACK_ARRAY(packer, expression->terms, expression->count, cmr_term, pack_term);
}

static void pack_equation(cmr_packer *packer, void *item)
{
    cmr_doc_equation *equation = item;
    pack_expression(packer, &equation->left);
    pack_expression(packer, &equation->right);
    CMR_PACK(packer, equation->line);
}

static void pack_factor(cmr_packer *packer, void *item)
{
    cmr_doc_unit *factor = item;
    pack_text(packer, &factor->units);
    CMR_PACK(packer, factor->prefix);
    CMR_PACK(packer, factor->exponent);
    CMR_PACK(packer, factor->multiplier);
    CMR_PACK(packer, factor->offset);
    CMR_PACK(packer, factor->line);
}

static void pack_units(cmr_packer *packer, void *item)
{
    cmr_doc_units *units = item;
    pack_text(packer, &units->name);
    CMR_PACK_ARRAY(packer, units->factors, units->factor_count, cmr_doc_unit, pack_factor);
    CMR_PACK(packer, units->line);
}

static void pack_variable(cmr_packer *packer, void *item)
{
    cmr_doc_variable *variable = item;
    pack_text(packer, &variable->name);
    pack_text(packer, &variable->units);
    pack_text(packer, &variable->id);
    pack_text(packer, &variable->initial_name);
    CMR_PACK(packer, variable->initial_number);
    CMR_PACK(packer, variable->line);
    CMR_PACK(packer, variable->interfaces);
    CMR_PACK(packer, variable->has_no_units);
}

static void pack_reset(cmr_packer *packer, void *item)
{
    cmr_doc_reset *reset = item;
    pack_text(packer, &reset->id);
    pack_text(packer, &reset->variable);
    pack_text(packer, &reset->test_variable);
    pack_expression(packer, &reset->test_value);
    pack_expression(packer, &reset->reset_value);
    CMR_PACK(packer, reset->order);
    CMR_PACK(packer, reset->has_order);
    CMR_PACK(packer, reset->line);
}

static void pack_component(cmr_packer *packer, void *item)
{
    cmr_doc_component *part = item;
    pack_text(packer, &part->name);
    pack_text(packer, &part->id);
    CMR_PACK_ARRAY(packer, part->units, part->units_count, cmr_doc_units, pack_units);
    CMR_PACK_ARRAY(packer, part->variables, part->variable_count, cmr_doc_variable, pack_variable);
    CMR_PACK_ARRAY(packer, part->equations, part->equation_count, cmr_doc_equation, pack_equation);
    CMR_PACK_ARRAY(packer, part->resets, part->reset_count, cmr_doc_reset, pack_reset);
    CMR_PACK(packer, part->line);
}

static void pack_mapping(cmr_packer *packer, void *item)
{
    cmr_doc_mapping *mapping = item;
    pack_text(packer, &mapping->variable_1);
    pack_text(packer, &mapping->variable_2);
    CMR_PACK(packer, mapping->line);
}

static void pack_connection(cmr_packer *packer, void *item)
{
    cmr_doc_connection *link = item;
    pack_text(packer, &link->component_1);
    pack_text(packer, &link->component_2);
    CMR_PACK_ARRAY(packer, link->mappings, link->mapping_count, cmr_doc_mapping, pack_mapping);
    CMR_PACK(packer, link->line);
}

static void pack_encapsulation(cmr_packer *packer, void *item)
{
    cmr_doc_encapsulation *encapsulation = item;
    pack_text(packer, &encapsulation->parent);
    pack_text(packer, &encapsulation->child);
    CMR_PACK(packer, encapsulation->line);
}

static void pack_imported(cmr_packer *packer, void *item)
{
    cmr_doc_imported *imported = item;
    pack_text(packer, &imported->name);
    pack_text(packer, &imported->reference);
    CMR_PACK(packer, imported->line);
}

static void pack_import(cmr_packer *packer, void *item)
{
    cmr_doc_import *import = item;
    pack_text(packer, &import->href);
    CMR_PACK_ARRAY(packer, import->components, import->component_count, cmr_doc_imported,
                   pack_imported);
    CMR_PACK_ARRAY(packer, import->units, import->units_count, cmr_doc_imported, pack_imported);
    CMR_PACK(packer, import->line);
}

static void pack_annotation(cmr_packer *packer, void *item)
{
    cmr_doc_annotation *annotation = item;
    pack_text(packer, &annotation->id);
    pack_text(packer, &annotation->term);
}

void cmr_pack_document(cmr_packer *packer, cmr_document *document)
{
    pack_text(packer, &document->name);
    pack_text(packer, &document->id);
    pack_text(packer, &document->version);
    CMR_PACK(packer, document->line);
    CMR_PACK(packer, document->has_directions);
    CMR_PACK(packer, document->has_legacy_units);
    CMR_PACK(packer, document->has_joint_imports);
    CMR_PACK(packer, document->has_rule_numbers);
    CMR_PACK_ARRAY(packer, document->imports, document->import_count, cmr_doc_import, pack_import);
    CMR_PACK_ARRAY(packer, document->units, document->units_count, cmr_doc_units, pack_units);
    CMR_PACK_ARRAY(packer, document->components, document->component_count, cmr_doc_component,
                   pack_component);
    CMR_PACK_ARRAY(packer, document->connections, document->connection_count, cmr_doc_connection,
                   pack_connection);
    CMR_PACK_ARRAY(packer, document->encapsulations, document->encapsulation_count,
                   cmr_doc_encapsulation, pack_encapsulation);
    CMR_PACK_ARRAY(packer, document->annotations, document->annotation_count, cmr_doc_annotation,
                   pack_annotation);
}
