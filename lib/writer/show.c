/* What CellML defines is printed from its tree, with names that a protocol could use. What text
 * defines is quoted, since its rules, pulses and old() have become helpers by now. */
#include "writer/show.h"

#include "cellml/attribute.h"
#include "writer/print.h"

/* A reset of CellML, or a statement of text, that is about a set. */
typedef struct mention {
    uint32_t part, next;
    const cmr_doc_reset *reset;
    const cmr_statement *statement;
} mention;

typedef struct chain {
    uint32_t first, last; /* one more than the index of a mention, or 0 */
} chain;

typedef struct shower {
    cmr_output *output;
    const cmr_flat *flat;
    uint32_t part; /* whose names are being printed */
    CMR_LIST(mention) mentions;
    chain *chains; /* for each set */
} shower;

static const cmr_variable_info *info_of(const shower *state, size_t member)
{
    return &state->flat->system->variables[member].info;
}

static const cmr_text *text_of(const cmr_flat *flat, uint32_t part)
{
    return flat->parts.items[part].blueprint->source->text;
}

static size_t find_quietly(const cmr_flat *flat, const char *name)
{
    cmr_report silence = {0};
    return cmr_system_find(flat->system, name, &silence);
}

static bool is_the_time(const shower *state, uint32_t member)
{
    return state->flat->members[member].set == state->flat->time &&
           info_of(state, member)->scale == 1;
}

/* The bare name, if that means the same. */
static const char *short_name(const shower *state, const char *name)
{
    const cmr_flat *flat = state->flat;
    uint32_t member = cmr_member_named(flat, state->part, name);
    const cmr_variable_info *own = info_of(state, member);
    if (is_the_time(state, member)) {
        return "time";
    }
    size_t bare = find_quietly(flat, name);
    bool is_same = bare != CMR_NONE && cmr_is_identifier(name, CMR_CELLML_1_1) &&
                   !cmr_text_is_keyword(name) && info_of(state, bare)->home == own->home &&
                   info_of(state, bare)->scale == own->scale &&
                   info_of(state, bare)->offset == own->offset;
    return is_same ? name : own->name;
}

static void print_name(void *context, const cmr_term *term)
{
    const shower *state = context;
    const char *name = short_name(state, term->variable.name);
    if (term->kind == CMR_TERM_VARIABLE) {
        CMR_PUT(state->output, name);
    } else if (is_the_time(state,
                           cmr_member_named(state->flat, state->part, term->variable.bvar))) {
        CMR_PUT(state->output, "ode(", name, ")");
    } else {
        CMR_PUT(state->output, "ode(", name, ", ", short_name(state, term->variable.bvar), ")");
    }
}

static void print_expression(shower *state, cmr_expression expression)
{
    cmr_print_infix(state->output, expression, print_name, state);
}

/* A file's words must not end the comment that they are in, or drive a terminal. */
static void put_plain(cmr_output *output, const char *text, bool has_lines)
{
    for (; *text; text++) {
        bool is_control = (unsigned char)*text < ' ' || *text == '\x7F';
        if (!is_control || *text == '\t' || (has_lines && *text == '\n')) {
            cmr_put_bytes(output, text, 1);
        } else if (*text != '\r') {
            CMR_PUT(output, "?");
        }
    }
}

static void mention_set(shower *state, uint32_t member, mention next)
{
    chain *own = &state->chains[state->flat->members[member].set];
    if (CMR_APPEND(state->output->memory, state->mentions, next)) {
        uint32_t number = (uint32_t)state->mentions.count;
        *(own->last ? &state->mentions.items[own->last - 1].next : &own->first) = number;
        own->last = number;
    }
}

/* The text's own names come first. */
static void mention_name(shower *state, uint32_t part, const char *name,
                         const cmr_statement *statement)
{
    size_t member = cmr_member_named(state->flat, part, name);
    if (member >= state->flat->system->variable_count) {
        member = find_quietly(state->flat, name);
    }
    if (member != CMR_NONE) {
        mention_set(state, (uint32_t)member, (mention){.part = part, .statement = statement});
    }
}

static void index_part(shower *state, uint32_t part)
{
    const cmr_text *text = text_of(state->flat, part);
    const cmr_doc_component *element = cmr_component_element(state->flat, part);
    for (uint32_t i = 0; !text && i < element->reset_count; i++) {
        mention_set(state, cmr_member_named(state->flat, part, element->resets[i].variable),
                    (mention){.part = part, .reset = &element->resets[i]});
    }
    for (size_t i = 0; text && i < text->statements.count; i++) {
        const cmr_statement *statement = &text->statements.items[i];
        if (statement->kind <= CMR_STATEMENT_INITIAL && statement->kind != CMR_STATEMENT_DATA) {
            mention_name(state, part, statement->name ? statement->name : "time", statement);
        }
        for (uint32_t k = 0; k < statement->assignment_count; k++) {
            mention_name(state, part, statement->assignments[k].variable, statement);
        }
    }
}

static const cmr_flat_equation *equation_of(const cmr_flat *flat, uint32_t set)
{
    uint32_t row =
        flat->structure
            .row_of[flat->sets[set].has_derivative ? cmr_rate_of(set) : cmr_value_of(set)];
    return row == CMR_ABSENT ? NULL : &flat->statements[row];
}

static const mention *mention_at(const shower *state, uint32_t number)
{
    return number > 0 && number <= state->mentions.count ? &state->mentions.items[number - 1]
                                                         : NULL;
}

/* The last statement that gives the set its initial value, or NULL. */
static const cmr_statement *initial_statement(const shower *state, uint32_t set)
{
    const cmr_statement *found = NULL;
    for (const mention *own = mention_at(state, state->chains[set].first); own;
         own = mention_at(state, own->next)) {
        const cmr_statement *statement = own->statement;
        if (statement &&
            (statement->kind == CMR_STATEMENT_VAR || statement->kind == CMR_STATEMENT_INITIAL)) {
            found = statement;
        }
    }
    return found;
}

/* A protocol may have replaced it. */
static bool still_holds(const shower *state, const mention *own, uint32_t set,
                        const cmr_statement *initial)
{
    const cmr_flat_equation *equation = equation_of(state->flat, set);
    switch (own->statement->kind) {
    case CMR_STATEMENT_VAR:
    case CMR_STATEMENT_INITIAL:
        return own->statement == initial && state->flat->sets[set].holder != CMR_ABSENT &&
               !state->flat->sets[set].is_given;
    case CMR_STATEMENT_LET:
    case CMR_STATEMENT_ODE:
    case CMR_STATEMENT_EQUATION:
        return equation && equation->part == own->part;
    case CMR_STATEMENT_USE:
    case CMR_STATEMENT_TIME:
        return true;
    default:
        return state->flat->sets[set].kind != CMR_KIND_ALGEBRAIC;
    }
}

static void print_reset(shower *state, const cmr_doc_reset *reset)
{
    if (reset->id && cmr_is_identifier(reset->id, CMR_CELLML_1_1) &&
        !cmr_text_is_keyword(reset->id)) {
        CMR_PUT(state->output, reset->id, ": ");
    }
    cmr_term test = {.kind = CMR_TERM_VARIABLE, .variable.name = reset->test_variable};
    const cmr_term *level = &reset->test_value.terms[reset->test_value.count - 1];
    bool is_loose = level->kind == CMR_TERM_OPERATOR &&
                    (level->op == CMR_OP_SELECT || cmr_op_is_condition(level->op));
    CMR_PUT(state->output, "reset ", short_name(state, reset->variable), " := ");
    print_expression(state, reset->reset_value);
    CMR_PUT(state->output, " when ");
    print_name(state, &test);
    CMR_PUT(state->output, is_loose ? " == (" : " == ");
    print_expression(state, reset->test_value);
    CMR_PUT(state->output, is_loose ? ")" : "", reset->has_order ? " order " : "",
            reset->has_order ? cmr_real_text(reset->order).text : "", "\n");
}

static void print_initial_value(shower *state, uint32_t holder)
{
    const cmr_doc_variable *element = cmr_member_element(state->flat, holder);
    state->part = state->flat->members[holder].part;
    CMR_PUT(state->output, short_name(state, element->name), " := ",
            element->initial_name ? short_name(state, element->initial_name)
                                  : cmr_number_format(element->initial_number).text,
            "\n");
}

/* Text can only assign, so any other equation is a comment. */
static void print_equation(shower *state, const cmr_flat_equation *equation, uint32_t set)
{
    uint32_t unknown = state->flat->sets[set].has_derivative ? cmr_rate_of(set) : cmr_value_of(set);
    bool is_turned = equation->left != unknown && equation->right == unknown;
    state->part = equation->part;
    if (equation->left != unknown && !is_turned) {
        CMR_PUT(state->output, "# solved from ");
    }
    print_expression(state, is_turned ? equation->element->right : equation->element->left);
    CMR_PUT(state->output, " = ");
    print_expression(state, is_turned ? equation->element->left : equation->element->right);
    CMR_PUT(state->output, "\n");
}

static void print_definition(shower *state, uint32_t set)
{
    const cmr_flat *flat = state->flat;
    const cmr_statement *initial = initial_statement(state, set);
    const cmr_flat_equation *equation = equation_of(flat, set);
    if (flat->sets[set].is_given) {
        CMR_PUT(state->output, info_of(state, flat->sets[set].given_member)->name,
                " := ", cmr_number_format(flat->sets[set].given_value).text, "\n");
    } else if (!initial && flat->sets[set].holder != CMR_ABSENT && set != flat->time) {
        CMR_PUT(state->output, flat->sets[set].is_guessed ? "# first guess " : "");
        print_initial_value(state, flat->sets[set].holder);
    }
    if (equation && !text_of(flat, equation->part)) {
        print_equation(state, equation, set);
    }
    for (const mention *own = mention_at(state, state->chains[set].first); own;
         own = mention_at(state, own->next)) {
        state->part = own->part;
        if (own->reset) {
            print_reset(state, own->reset);
        } else if (still_holds(state, own, set, initial)) {
            put_plain(state->output, own->statement->written, true);
            CMR_PUT(state->output, "\n");
        }
    }
}

static void print_heading(const shower *state, size_t member)
{
    static const char *const KINDS[] = {"the time",  "state",    "discrete", "parameter",
                                        "algebraic", "supplied", "undefined"};
    cmr_output *output = state->output;
    const cmr_variable_info *info = info_of(state, member);
    bool has_units = strcmp(info->units, "dimensionless") != 0;
    CMR_PUT(output, "# ", info->name, ": ", KINDS[info->kind], has_units ? " in " : "");
    put_plain(output, has_units ? info->units : "", false);
    bool is_id_shown = !*info->id;
    for (size_t i = 0; i < info->term_count; i++) {
        CMR_PUT(output, ", @");
        put_plain(output, info->terms[i], false);
        is_id_shown = is_id_shown || strcmp(info->terms[i], info->id) == 0;
    }
    CMR_PUT(output, is_id_shown ? "" : ", @");
    put_plain(output, is_id_shown ? "" : info->id, false);
    CMR_PUT(output, " (");
    put_plain(output, info->file, false);
    CMR_PUT(output, *info->file ? ":" : "line ", cmr_real_text(info->line).text, ")");
}

static void print_member(const shower *state, size_t member)
{
    const cmr_variable_info *info = info_of(state, member);
    print_heading(state, member);
    if (info->home != member) {
        CMR_PUT(state->output, " is ", info->scale != 1 ? cmr_number_format(info->scale).text : "",
                info->scale != 1 ? "*" : "", info_of(state, info->home)->name,
                info->offset != 0 ? " + " : "",
                info->offset != 0 ? cmr_number_format(info->offset).text : "");
    }
    CMR_PUT(state->output, "\n");
}

static bool is_home(const shower *state, size_t member)
{
    return info_of(state, member)->home == member;
}

/* Each set, and each other member that has a term or an id of its own. */
static void show_all(shower *state)
{
    const cmr_flat *flat = state->flat;
    for (size_t i = 0; i < flat->system->variable_count && !cmr_output_failed(state->output); i++) {
        if (is_home(state, i) || *info_of(state, i)->id) {
            CMR_PUT(state->output, state->output->text.count > 0 ? "\n" : "");
            print_member(state, i);
        }
        if (is_home(state, i)) {
            print_definition(state, flat->members[i].set);
        }
    }
}

void cmr_show(cmr_output *output, const cmr_flat *flat, const size_t *variables, size_t count)
{
    shower state = {.output = output,
                    .flat = flat,
                    .chains = cmr_allocate(output->memory, flat->set_count, sizeof(chain))};
    for (uint32_t part = 0; state.chains && part < flat->parts.count; part++) {
        index_part(&state, part);
    }
    if (state.chains && count == 0) {
        show_all(&state);
    }
    for (size_t i = 0; state.chains && i < count; i++) {
        CMR_PUT(output, i > 0 ? "\n" : "");
        print_member(&state, variables[i]);
        if (!is_home(&state, variables[i])) {
            print_member(&state, info_of(&state, variables[i])->home);
        }
        print_definition(&state, flat->members[variables[i]].set);
    }
    cmr_release(output->memory, state.chains);
    cmr_release(output->memory, state.mentions.items);
}
