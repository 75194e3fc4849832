/* The grammar as one table. What it does not know is an error, because a misspelt `exponent` that
 * is skipped gives wrong numbers. Only other namespaces are metadata. */
#include "cellml/schema.h"

#include "cellml/attribute.h"

/* Lists of words. A "math" among the children stands for the shorthand's bare maths too. */
typedef struct form {
    const char *attributes, *children;
    const char *tolerated; /* children that the version lacks, but whose meaning is plain */
} form;

typedef struct production {
    const char *rule, *child_rule; /* of CellML 2.0 */
    form modern, legacy;           /* `legacy` is empty where 1.x is the same */
} production;

static const production GRAMMAR[CMR_ROLE_COUNT] = {
    [CMR_ROLE_MODEL] = {"2.1",
                        "2.1.2",
                        {"name", "import units component connection encapsulation", ""},
                        {"name", "import units component connection group", ""}},
    [CMR_ROLE_IMPORT] = {"2.2", "2.2.2", {"href", "component units", ""}, {0}},
    [CMR_ROLE_IMPORT_UNITS] = {"2.3", "1.2.2.2", {"name units_ref", "", ""}, {0}},
    [CMR_ROLE_IMPORT_COMPONENT] = {"2.4", "1.2.2.2", {"name component_ref", "", ""}, {0}},
    [CMR_ROLE_UNITS] = {"2.5", "2.5.3", {"name", "unit", ""}, {"name base_units", "unit", ""}},
    [CMR_ROLE_UNIT] = {"2.6.2",
                       "1.2.2.2",
                       {"units prefix exponent multiplier", "", ""},
                       {"units prefix exponent multiplier offset", "", ""}},
    [CMR_ROLE_COMPONENT] = {"2.7",
                            "2.7.2",
                            {"name", "variable math reset", "units"},
                            {"name", "variable math units reaction", "reset"}},
    [CMR_ROLE_VARIABLE] = {"2.8.2",
                           "1.2.2.2",
                           {"name units initial_value interface", "", ""},
                           {"name units initial_value public_interface private_interface", "", ""}},
    [CMR_ROLE_RESET] = {"2.9.1",
                        "2.9.2",
                        {"variable test_variable order", "test_value reset_value", ""},
                        {0}},
    [CMR_ROLE_TEST_VALUE] = {"2.10", "2.10.1", {"", "math", ""}, {0}},
    [CMR_ROLE_RESET_VALUE] = {"2.11", "2.11.1", {"", "math", ""}, {0}},
    [CMR_ROLE_ENCAPSULATION] = {"2.13", "2.13.1", {"", "component_ref", ""}, {0}},
    [CMR_ROLE_COMPONENT_REF] = {"2.14", "2.14.2", {"component", "component_ref", ""}, {0}},
    [CMR_ROLE_CONNECTION] = {"2.15",
                             "2.15.5",
                             {"component_1 component_2", "map_variables", ""},
                             {"", "map_components map_variables", ""}},
    [CMR_ROLE_MAP_VARIABLES] = {"2.16", "1.2.2.2", {"variable_1 variable_2", "", ""}, {0}},
    [CMR_ROLE_MAP_COMPONENTS] = {.legacy = {"component_1 component_2", "", ""}},
    [CMR_ROLE_GROUP] = {.legacy = {"", "relationship_ref component_ref", ""}},
    [CMR_ROLE_RELATIONSHIP_REF] = {.legacy = {"relationship name", "", ""}},
    [CMR_ROLE_REACTION] = {.legacy = {"reversible", "variable_ref", ""}},
    [CMR_ROLE_VARIABLE_REF] = {.legacy = {"variable", "role", ""}},
    [CMR_ROLE_ROLE] = {.legacy = {"role direction delta_variable stoichiometry", "math", ""}},
};

/* One element against its production. */
typedef struct check {
    cmr_reader *reader;
    const cmr_element *element;
    const production *production;
    const form *form, *other_form; /* that of the file's version, and of the other */
} check;

const cmr_element *cmr_find(const cmr_element *element, const char *name)
{
    while (element && !(element->space == CMR_IN_CELLML && cmr_is_named(element, name))) {
        element = element->next;
    }
    return element;
}

void *cmr_room_for(cmr_reader *reader, const cmr_element *parent, const char *name,
                   size_t item_size)
{
    size_t count = 0;
    CMR_EACH_CHILD (child, parent, name) {
        count++;
    }
    return cmr_arena_allocate(reader->arena, count, item_size);
}

bool cmr_is_maths(const cmr_element *element)
{
    if (element->space == CMR_IN_MATHML) {
        return true;
    }
    return (element->space == CMR_IN_CELLML || element->space == CMR_IN_NONE) &&
           cmr_is_among(element->name, "math apply ci cn piecewise diff semantics pi exponentiale "
                                       "notanumber infinity true false");
}

static void refuse(const check *at, uint32_t line, const char *rule, const char *kind,
                   const char *name, const char *allowed, const char *allowed_elsewhere)
{
    cmr_phrase advice = {0};
    if (allowed_elsewhere && cmr_is_among(name, allowed_elsewhere)) {
        cmr_phrase_add(&advice, " in CellML %s, only in %s", cmr_cellml_name(at->reader->version),
                       at->reader->version == CMR_CELLML_2_0 ? "1.0 and 1.1" : "2.0");
    }
    if (*allowed) {
        cmr_phrase_add(&advice, "; it may have: %s", allowed);
    }
    cmr_read_fault(at->reader, "invalid", line, rule, "<%s> has no %s '%.80s'%s", at->element->name,
                   kind, name, advice.text);
}

static void check_attribute(const check *at, const cmr_attribute *attribute)
{
    cmr_reader *reader = at->reader;
    const char *name = attribute->name, *element = at->element->name;
    uint32_t line = at->element->line;
    bool modern = reader->version == CMR_CELLML_2_0;
    bool known = cmr_is_among(name, at->form->attributes);

    if (attribute->space == CMR_IN_XLINK && known && strcmp(name, "href") == 0) {
        return;
    }
    if (attribute->space == CMR_IN_OTHER_CELLML) {
        cmr_read_fault(reader, "invalid", line, "1.2.4.2",
                       "the attribute '%.80s' is in the namespace of another CellML version", name);
    } else if (attribute->space != CMR_IN_NONE && attribute->space != CMR_IN_CELLML) {
        if (modern) {
            cmr_read_lapse(reader, line, "1.2.4.2",
                           "<%s> may not have '%.80s', an attribute of another namespace", element,
                           name);
        }
    } else if (strcmp(name, "id") == 0) {
        if (!modern) {
            cmr_read_lapse(reader, line, NULL, "in CellML 1.x, write cmeta:id for id");
        }
    } else if (!known) {
        refuse(at, line, at->production->rule, "attribute", name, at->form->attributes,
               at->other_form->attributes);
    } else if (attribute->space == CMR_IN_CELLML) {
        cmr_read_lapse(reader, line, "1.2.4.2", "the attribute '%s' may not have a prefix", name);
    } else if (attribute->was_padded) {
        cmr_read_lapse(reader, line, "1.3", "the value of '%s' has spaces around it", name);
    }
}

static void check_text(const check *at, const cmr_element *holder)
{
    if (*holder->text) {
        cmr_read_doubt(at->reader, "invalid", holder->line, "1.2.3.2",
                       "<%s> holds the text '%.40s', which means nothing there", at->element->name,
                       holder->text);
    }
}

/* Metadata is skipped, but a model's own element with a mistyped namespace must not be. */
static void check_foreign_child(const check *at, const cmr_element *child)
{
    cmr_reader *reader = at->reader;
    bool familiar = cmr_is_among(child->name, at->form->children);
    if (cmr_is_named(child, "math") && familiar) {
        cmr_read_fault(reader, "invalid", child->line, "2.12",
                       "<math> needs xmlns=\"http://www.w3.org/1998/Math/MathML\"");
    } else if (child->space == CMR_IN_OTHER_CELLML || (child->space == CMR_IN_NONE && familiar)) {
        cmr_read_fault(reader, "invalid", child->line, "1.2.4.1",
                       "<%.80s> is not in the namespace of this CellML %s model", child->name,
                       cmr_cellml_name(reader->version));
    } else if (familiar) {
        cmr_read_warn(reader, "invalid", child->line,
                      "this <%s> is not in the CellML namespace, so it is skipped", child->name);
    }
    if (child->space != CMR_IN_OTHER_CELLML && reader->version == CMR_CELLML_2_0) {
        cmr_read_lapse(reader, child->line, "1.2.4.1", "<%.80s> is neither CellML nor MathML",
                       child->name);
    }
}

static void check_child(const check *at, const cmr_element *child)
{
    const char *rule = at->production->child_rule;
    bool is_cellml = child->space == CMR_IN_CELLML;
    if (is_cellml && cmr_is_among(child->name, at->form->children)) {
        return;
    }
    if (cmr_is_maths(child) && cmr_is_among("math", at->form->children)) {
        return;
    }

    if (child->space == CMR_IN_TEXT) {
        check_text(at, child);
    } else if (!is_cellml && child->space != CMR_IN_MATHML) {
        check_foreign_child(at, child);
    } else if (is_cellml && (cmr_is_among(child->name, at->form->tolerated) ||
                             cmr_is_named(child, "documentation"))) {
        cmr_read_lapse(at->reader, child->line, rule, "<%s> has no child '%s' in CellML %s",
                       at->element->name, child->name, cmr_cellml_name(at->reader->version));
    } else {
        refuse(at, child->line, rule, is_cellml ? "child" : "MathML child", child->name,
               at->form->children, at->other_form->children);
    }
}

void cmr_grammar_check(cmr_reader *reader, const cmr_element *element, cmr_role role)
{
    const production *rules = &GRAMMAR[role];
    bool legacy = reader->version != CMR_CELLML_2_0 && rules->legacy.attributes;
    check at = {
        .reader = reader,
        .element = element,
        .production = rules,
        .form = legacy ? &rules->legacy : &rules->modern,
        .other_form = legacy ? &rules->modern : &rules->legacy,
    };
    cmr_read_id(reader, element);
    for (uint32_t i = 0; i < element->attribute_count; i++) {
        check_attribute(&at, &element->attributes[i]);
    }
    check_text(&at, element);
    for (const cmr_element *child = element->child; child; child = child->next) {
        check_child(&at, child);
    }
}
