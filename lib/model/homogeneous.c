/* Finds the degree of each part of a relation, and puts -1 and 1 in the place of u. */
#include "model/homogeneous.h"

#include <math.h>

enum { MOST_PARTS = 32 };

/* The nodes nearest to a relation, by rising number. Any other that they read is *far*. */
typedef struct parts {
    cmr_graph *graph;
    cmr_ref refs[MOST_PARTS];
    size_t count;
} parts;

/* The degree of 0, which is every degree. NaN is none. */
static const double any = INFINITY;

static size_t place_of(const parts *self, cmr_ref ref)
{
    size_t place = 0;
    while (place < self->count && self->refs[place] != ref) {
        place++;
    }
    return place;
}

static void add_operands(parts *self, const cmr_node *node)
{
    for (unsigned k = 0; node->op >= CMR_OP_NEGATE && k < cmr_op_arity(node->op); k++) {
        if (self->count < MOST_PARTS && place_of(self, node->operands[k]) == self->count) {
            self->refs[self->count++] = node->operands[k];
        }
    }
}

static void find_parts(parts *self, const cmr_node *relation)
{
    add_operands(self, relation);
    for (size_t i = 0; i < self->count; i++) {
        add_operands(self, &self->graph->nodes.items[self->refs[i]]);
    }
    for (size_t i = 1; i < self->count; i++) {
        for (size_t k = i; k > 0 && self->refs[k - 1] > self->refs[k]; k--) {
            cmr_ref later = self->refs[k - 1];
            self->refs[k - 1] = self->refs[k];
            self->refs[k] = later;
        }
    }
}

static double common_degree(double a, double b)
{
    if (a == any || b == any) {
        return a == any ? b : a;
    }
    return a == b ? a : NAN;
}

/* `of` has the degrees of its operands. */
static double degree_of(const cmr_graph *graph, const cmr_node *node, const double of[3])
{
    const cmr_node *second = &graph->nodes.items[node->operands[1]];
    if (cmr_op_is_relation(node->op)) {
        return isnan(common_degree(of[0], of[1])) ? NAN : 0;
    }
    switch (node->op) {
    case CMR_OP_CONSTANT:
        return node->constant == 0 ? any : 0;
    case CMR_OP_NEGATE:
    case CMR_OP_ABS:
        return of[0];
    case CMR_OP_SQRT:
        return of[0] / 2;
    case CMR_OP_MULTIPLY:
        return of[0] + of[1];
    case CMR_OP_DIVIDE:
        return of[0] - of[1];
    case CMR_OP_ADD:
    case CMR_OP_SUBTRACT:
    case CMR_OP_MIN:
    case CMR_OP_MAX:
        return common_degree(of[0], of[1]);
    case CMR_OP_SELECT:
        return isnan(of[0]) ? NAN : common_degree(of[1], of[2]);
    default:
        if (node->op == CMR_OP_POWER && second->op == CMR_OP_CONSTANT) {
            return of[0] * second->constant;
        }
        return of[0] == 0 && of[1] == 0 && of[2] == 0 ? 0 : NAN;
    }
}

/* What is far counts as a value apart, whether or not it reads u: it stays in each case. */
static bool is_homogeneous(const parts *self, const cmr_node *relation, cmr_ref u)
{
    double degrees[MOST_PARTS + 1] = {0};
    for (size_t i = 0; i < self->count; i++) {
        const cmr_node *node = &self->graph->nodes.items[self->refs[i]];
        double of[3] = {0};
        for (unsigned k = 0; node->op >= CMR_OP_NEGATE && k < cmr_op_arity(node->op); k++) {
            of[k] = degrees[place_of(self, node->operands[k])];
        }
        degrees[i] = self->refs[i] == u ? 1 : degree_of(self->graph, node, of);
    }
    double degree = common_degree(degrees[place_of(self, relation->operands[0])],
                                  degrees[place_of(self, relation->operands[1])]);
    return degree > 0 && degree != any;
}

static cmr_ref over_images(const parts *self, const cmr_ref *images, cmr_node node)
{
    for (unsigned k = 0; k < cmr_op_arity(node.op); k++) {
        size_t place = place_of(self, node.operands[k]);
        node.operands[k] = place < self->count ? images[place] : node.operands[k];
    }
    return cmr_graph_add(self->graph, node);
}

static cmr_ref value_at(const parts *self, cmr_node relation, cmr_ref u, double value)
{
    cmr_ref images[MOST_PARTS] = {0};
    for (size_t i = 0; i < self->count; i++) {
        cmr_ref ref = self->refs[i];
        cmr_node node = self->graph->nodes.items[ref];
        if (ref == u) {
            images[i] = cmr_graph_constant(self->graph, value);
        } else {
            images[i] = node.op < CMR_OP_NEGATE ? ref : over_images(self, images, node);
        }
    }
    return over_images(self, images, relation);
}

/* Both sides are 0 where u is. */
static cmr_ref split(const parts *self, cmr_node relation, cmr_ref u)
{
    cmr_graph *graph = self->graph;
    cmr_ref zero = cmr_graph_constant(graph, 0);
    cmr_ref whole = cmr_graph_binary(graph, relation.op, zero, zero);
    whole =
        cmr_graph_binary(graph, CMR_OP_AND, cmr_graph_binary(graph, CMR_OP_EQUAL, u, zero), whole);
    for (int sign = -1; sign <= 1; sign += 2) {
        cmr_ref side =
            cmr_graph_binary(graph, CMR_OP_LESS, sign < 0 ? u : zero, sign < 0 ? zero : u);
        side = cmr_graph_binary(graph, CMR_OP_AND, side, value_at(self, relation, u, sign));
        whole = cmr_graph_binary(graph, CMR_OP_OR, whole, side);
    }
    return whole;
}

cmr_ref cmr_split_by_sign(cmr_graph *graph, cmr_node relation)
{
    parts self = {.graph = graph};
    if (cmr_op_is_relation(relation.op)) {
        find_parts(&self, &relation);
    }
    for (size_t i = 0; i < self.count; i++) {
        const cmr_node *node = &graph->nodes.items[self.refs[i]];
        for (unsigned k = 0; cmr_op_is_switch(node->op) && k < cmr_op_arity(node->op); k++) {
            cmr_ref u = node->operands[k];
            if (graph->nodes.items[u].op != CMR_OP_CONSTANT &&
                is_homogeneous(&self, &relation, u)) {
                return split(&self, relation, u);
            }
        }
    }
    return 0;
}
