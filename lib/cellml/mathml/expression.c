/* Walks an expression with a stack of its own, so that deep nesting needs no deep call stack.
 * An element is entered, its children leave their values on the operand stack, and on leaving it
 * puts its own in their place. A faulty one leaves a stand-in, and the walk finds further faults.
 */
#include "cellml/mathml/expression.h"

#include "cellml/attribute.h"
#include "cellml/mathml/leaf.h"
#include "document/operators.h"

typedef enum frame_kind {
    APPLY,
    BRACKET, /* an <apply> around a single value */
    PIECEWISE,
    PIECE,
    QUALIFIER /* <degree>, <logbase> or <otherwise> */
} frame_kind;

typedef struct frame {
    frame_kind kind;
    const cmr_element *element, *next_child;
    const cmr_operator *applied;
    size_t first_operand;
    uint32_t qualifier; /* a term, or CMR_ABSENT */
} frame;

typedef struct walk {
    cmr_reader *reader;
    cmr_namespace space;
    cmr_terms terms;
    CMR_LIST(frame) frames;
    CMR_LIST(uint32_t) operands;
} walk;

static void push_operand(walk *state, uint32_t term)
{
    (void)CMR_APPEND(state->reader->memory, state->operands, term);
}

static void push_stand_in(walk *state)
{
    push_operand(state, cmr_terms_add(&state->terms, (cmr_term){.kind = CMR_TERM_NUMBER}));
}

static bool open_frame(walk *state, frame_kind kind, const cmr_element *element,
                       const cmr_operator *applied)
{
    frame opened = {
        .kind = kind,
        .element = element,
        .next_child = applied ? element->child->next : element->child,
        .applied = applied,
        .first_operand = state->operands.count,
        .qualifier = CMR_ABSENT,
    };
    return cmr_check_container(state->reader, element, state->space) &&
           CMR_APPEND(state->reader->memory, state->frames, opened);
}

static bool refuse(walk *state, const cmr_element *element)
{
    const char *name = element->name;
    if (cmr_operator_named(name)) {
        cmr_read_fault(state->reader, "mathml", element->line, "2.12.1",
                       "<%s/> must come first in an <apply>", name);
    } else if (cmr_is_among(name, "math piece otherwise bvar degree logbase sep")) {
        cmr_read_fault(state->reader, "mathml", element->line, "2.12.1",
                       "<%s> is out of place here", name);
    } else {
        cmr_read_fault(state->reader, "unsupported", element->line, "2.12.2",
                       "<%.80s> is not in the MathML that CellML supports", name);
    }
    return false;
}

static bool is_value(const cmr_element *element)
{
    return cmr_is_token(element) || cmr_is_among(element->name, "apply piecewise semantics");
}

static bool enter_apply(walk *state, const cmr_element *apply)
{
    cmr_reader *reader = state->reader;
    const cmr_element *first = apply->child;
    const cmr_operator *applied = first ? cmr_operator_named(first->name) : NULL;
    if (applied) {
        if (applied->op == CMR_OP_FACTORIAL && reader->version == CMR_CELLML_2_0) {
            cmr_read_lapse(reader, first->line, "2.12.2", "<factorial/> is not allowed");
        }
        return cmr_check_empty(reader, first, state->space) &&
               open_frame(state, APPLY, apply, applied);
    }
    if (first && !is_value(first)) {
        return refuse(state, first);
    }
    if (first && (!first->next || (first->next->space == CMR_IN_TEXT && !first->next->next))) {
        cmr_read_lapse(reader, apply->line, "2.12.1", "this <apply> has no operator");
        return open_frame(state, BRACKET, apply, NULL);
    }
    cmr_read_fault(reader, "mathml", apply->line, "2.12.1",
                   "<apply> must begin with an operator, such as <plus/>");
    return false;
}

/* False if the element neither left a value nor opened a frame that will. */
static bool enter_value(walk *state, const cmr_element *element)
{
    element = cmr_unwrap(state->reader, element, state->space);
    if (!element) {
        return false;
    }
    if (cmr_is_token(element)) {
        cmr_term term;
        if (!cmr_read_token(state->reader, element, state->space, &term)) {
            return false;
        }
        push_operand(state, cmr_terms_add(&state->terms, term));
        return true;
    }
    if (cmr_is_named(element, "apply")) {
        return enter_apply(state, element);
    }
    if (cmr_is_named(element, "piecewise")) {
        return open_frame(state, PIECEWISE, element, NULL);
    }
    return refuse(state, element);
}

static void enter_child(walk *state, const frame *parent, const cmr_element *child)
{
    const char *qualifier = parent->applied ? parent->applied->qualifier : NULL;
    if (parent->kind == PIECEWISE) {
        qualifier = "otherwise";
    }

    if (qualifier && cmr_is_named(child, qualifier)) {
        if (parent->qualifier != CMR_ABSENT) {
            cmr_read_fault(state->reader, "mathml", child->line, "2.12.1",
                           "this is a second <%s>, but there can be only one", qualifier);
        }
        open_frame(state, QUALIFIER, child, NULL);
    } else if (parent->kind != PIECEWISE) {
        if (!enter_value(state, child)) {
            push_stand_in(state);
        }
    } else if (cmr_is_named(child, "piece")) {
        if (parent->qualifier != CMR_ABSENT) {
            cmr_read_lapse(state->reader, child->line, "2.12.1", "<otherwise> must come last");
        }
        open_frame(state, PIECE, child, NULL);
    } else {
        cmr_read_fault(state->reader, "mathml", child->line, "2.12.1",
                       "<piecewise> holds only <piece> and <otherwise>, not <%.80s>", child->name);
    }
}

static bool has_operands(walk *state, const frame *left, size_t count, size_t fewest, size_t most)
{
    if (count >= fewest && count <= most) {
        return true;
    }
    const char *bound = "";
    if (fewest != most) {
        bound = count < fewest ? "at least " : "at most ";
    }
    size_t wanted = count < fewest ? fewest : most;
    cmr_read_fault(state->reader, "mathml", left->element->line, "2.12.1",
                   "<%s> takes %s%zu operand%s, but has %zu",
                   left->applied ? left->applied->name : left->element->name, bound, wanted,
                   wanted == 1 ? "" : "s", count);
    return false;
}

static void leave(walk *state)
{
    frame left = state->frames.items[--state->frames.count];
    size_t count = state->operands.count - left.first_operand;
    const uint32_t *operands = count > 0 ? state->operands.items + left.first_operand : NULL;
    state->operands.count = left.first_operand;
    state->terms.line = left.element->line;

    switch (left.kind) {
    case APPLY:
        if (has_operands(state, &left, count, left.applied->fewest, left.applied->most)) {
            push_operand(state, cmr_terms_apply(&state->terms, left.applied, operands, count,
                                                left.qualifier));
        } else {
            push_stand_in(state);
        }
        break;
    case PIECEWISE:
        push_operand(state, cmr_terms_choose(&state->terms, operands, count, left.qualifier));
        break;
    case BRACKET:
        state->operands.count += count;
        break;
    case PIECE:
        if (has_operands(state, &left, count, 2, 2)) {
            state->operands.count += count;
        }
        break;
    case QUALIFIER:
        if (has_operands(state, &left, count, 1, 1) && operands) {
            state->frames.items[state->frames.count - 1].qualifier = operands[0];
        }
        break;
    }
}

static void step(walk *state)
{
    frame *top = &state->frames.items[state->frames.count - 1];
    const cmr_element *child = top->next_child;
    if (!child) {
        leave(state);
        return;
    }
    top->next_child = child->next;
    if (child->space != CMR_IN_TEXT) {
        enter_child(state, top, child);
    }
}

/* Each operand that waits will need another term to take it in. */
static size_t terms_in_file(const walk *state)
{
    return state->reader->term_count + state->terms.list.count + state->operands.count;
}

cmr_expression cmr_read_expression(cmr_reader *reader, const cmr_element *element,
                                   cmr_namespace space)
{
    cmr_memory *memory = reader->memory;
    if (reader->term_count > CMR_TERM_LIMIT) {
        return (cmr_expression){0};
    }
    size_t earlier_faults = reader->fault_count;
    walk state = {.reader = reader, .space = space, .terms.memory = memory};
    enter_value(&state, element);
    while (state.frames.count > 0 && !memory->exhausted &&
           terms_in_file(&state) <= CMR_TERM_LIMIT) {
        step(&state);
    }
    reader->term_count = terms_in_file(&state);
    if (reader->term_count > CMR_TERM_LIMIT) {
        cmr_read_fault(reader, "limit", element->line, NULL,
                       "more than the limit of %d terms of maths", CMR_TERM_LIMIT);
    }

    cmr_expression expression = {0};
    if (reader->fault_count == earlier_faults && !memory->exhausted) {
        expression.terms =
            cmr_read_keep(reader, state.terms.list.items, state.terms.list.count, sizeof(cmr_term));
    }
    if (expression.terms) {
        expression.count = (uint32_t)state.terms.list.count;
    }
    cmr_release(memory, state.terms.list.items);
    cmr_release(memory, state.frames.items);
    cmr_release(memory, state.operands.items);
    return expression;
}
