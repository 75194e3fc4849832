/* A solve continues from its anchor along a straight line. An integrator's step may be far from
 * one, as nothing limits it if no rate reads the loop. So it is cut into parts over which the
 * loops' arguments are nearly straight, and the anchors move from part to part. */
#include "instance/branches.h"

/* The shortest part, as a share of the way. A jump in an argument is crossed by one that short. */
static const double SHORTEST_PART = 0x1p-20;

/* After so many, it is noise that will not come straight, and the shortest part grows. */
enum { MOST_JUMPS = 32 };

typedef struct walk {
    cmr_instance *instance;
    cmr_point_fn *point_at;
    const cmr_tape *tape;
    uint32_t first; /* the input of the first slot */
    cmr_status status;
    uint32_t unsolved;
} walk;

static void swap_supplied(cmr_instance *instance, double *point)
{
    const cmr_input_layout *layout = &instance->table->system->layout;
    for (uint32_t i = layout->supplied; i < layout->guesses; i++) {
        double set = instance->state.inputs[i];
        instance->state.inputs[i] = point[i - 1];
        point[i - 1] = set;
    }
}

static bool solve_at(walk *walk, double t)
{
    cmr_instance *instance = walk->instance;
    double *inputs = instance->state.inputs;
    walk->status = walk->point_at(instance, t, instance->waypoint);
    if (walk->status != CMR_OK) {
        return false;
    }
    inputs[0] = t;
    cmr_copy_vector(inputs + 1, instance->waypoint, instance->state_count);
    swap_supplied(instance, instance->waypoint);
    walk->unsolved = cmr_tape_evaluate(walk->tape, inputs, instance->registers, instance->work);
    swap_supplied(instance, instance->waypoint);
    return walk->unsolved == CMR_SOLVED;
}

/* How far the arguments just solved for are from their chords, in what is allowed. */
static double bend(const walk *walk, double share)
{
    const cmr_instance *instance = walk->instance;
    double worst = 0;
    for (size_t i = 0; i < walk->tape->output_count; i++) {
        const cmr_input *input = &instance->table->system->inputs[walk->first + i];
        if (input->variable != CMR_ABSENT || cmr_is_loop_flag(input)) {
            continue;
        }
        double from = instance->state.inputs[walk->first + i];
        double move = instance->slots_ahead[i] - from;
        double miss = fabs(instance->registers[walk->tape->outputs[i]] - from - share * move);
        worst = fmax(worst, miss / (fabs(move) / 8 + fabs(from) / 1024));
    }
    return worst;
}

/* The shares are irrational, so that no period hides between them. */
static bool is_straight(walk *walk, double from, double to)
{
    static const double shares[] = {0.3819660112501051, 0.7071067811865476};
    for (size_t i = 0; i < sizeof shares / sizeof *shares; i++) {
        double found =
            solve_at(walk, from + shares[i] * (to - from)) ? bend(walk, shares[i]) : INFINITY;
        if (found > 1 || found < 1.0 / 16) {
            return found <= 1;
        }
    }
    return true;
}

static bool look_ahead(walk *walk, double t)
{
    bool is_solved = solve_at(walk, t);
    for (size_t i = 0; is_solved && i < walk->tape->output_count; i++) {
        walk->instance->slots_ahead[i] = walk->instance->registers[walk->tape->outputs[i]];
    }
    return is_solved;
}

static void take_slots(const walk *walk, const double *slots, bool takes_nan)
{
    for (uint32_t i = 0; i < walk->tape->output_count; i++) {
        if (takes_nan || isfinite(slots[i])) {
            cmr_set_guess(walk->instance, walk->first + i, slots[i]);
        }
    }
}

/* Returns the time at which there was no solution, or `goal`. */
static double walk_to(walk *walk, double goal)
{
    double t = walk->instance->state.run.time;
    double part = goal - t;
    double shortest = fmax(fabs(part) * SHORTEST_PART, 0x1p-50 * fmax(fabs(t), fabs(goal)));
    for (unsigned jumps = 0; t != goal && walk->status == CMR_OK;) {
        double next = fabs(part) < fabs(goal - t) ? t + part : goal;
        bool is_shortest = fabs(next - t) <= 2 * shortest;
        bool is_solved = look_ahead(walk, next);
        if (is_solved && (is_shortest || is_straight(walk, t, next))) {
            take_slots(walk, walk->instance->slots_ahead, false);
            shortest *= is_shortest && ++jumps > MOST_JUMPS ? 2 : 1;
            part = 2 * copysign(fmax(fabs(next - t), shortest), part);
            t = next;
        } else if (is_shortest) {
            return next;
        } else {
            part = (next - t) / 2;
        }
    }
    return goal;
}

static bool has_branches(const cmr_model *model)
{
    for (uint32_t i = 0; i < model->solutions.block_count; i++) {
        if (cmr_tape_loop_equations(&model->solutions, i)->is_anchored) {
            return true;
        }
    }
    return false;
}

cmr_status cmr_follow_branches(cmr_instance *instance, double t, cmr_point_fn *point_at)
{
    const cmr_model *model = instance->model;
    if (!model->system.has_moving_loop || !has_branches(model)) {
        return CMR_OK;
    }
    walk walk = {instance, point_at,  &model->solutions, model->system.layout.guesses,
                 CMR_OK,   CMR_SOLVED};
    cmr_copy_vector(instance->slots_behind, instance->state.inputs + walk.first,
                    walk.tape->output_count);
    double end = walk_to(&walk, t);
    /* A branch that ends at the goal itself may yet be saved by a rule that applies there. */
    if (walk.status == CMR_OK && end == t) {
        return CMR_OK;
    }
    take_slots(&walk, instance->slots_behind, true);
    return walk.status != CMR_OK ? walk.status : cmr_fail_to_solve(instance, walk.unsolved, end);
}
