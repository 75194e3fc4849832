/* Reads the pieces in order: first until the sides part from their last contact, then until they
 * meet again. So sides that are apart and yet equal can only have just arrived. */
#include "roots/find_root.h"

#include "roots/removable_singularity.h"

/* A rebound that is back within this many resolutions of time has not got away. */
enum { SHORTEST_FLIGHT = 8 };

typedef struct search {
    const cmr_quest *quest;
    cmr_cutter cutter;
    cmr_finding found;
    double side;      /* that the sides are approaching from */
    bool has_reached; /* they have met, but may yet turn back within tolerance */
    cmr_sample root;
} search;

static bool report(search *s, cmr_finding_kind kind, const cmr_sample *at, double heading)
{
    const cmr_quest *quest = s->quest;
    if (kind == CMR_FOUND_CONTACT && quest->rebound != 0 &&
        at->t - quest->since <= SHORTEST_FLIGHT * cmr_resolution(at->t)) {
        kind = CMR_FOUND_REVERSAL;
    }
    s->found.kind = (uint8_t)kind;
    s->found.time = at->t;
    s->found.heading = (int8_t)(isnan(heading) ? 0 : heading);
    s->found.level = quest->level;
    s->found.turns_back = heading != 0 && heading == s->side;
    double lead = cmr_contact_limit(at->allowance, 0, at->slope, at->t) / fabs(at->slope);
    s->found.near = lead >= 0 && heading != s->side ? at->t - lead : -INFINITY;
    return true;
}

static bool is_beyond_limit(const cmr_cutter *cutter, const cmr_sample *at)
{
    return !isfinite(at->gap) ||
           fabs(at->gap) > cmr_contact_limit(at->allowance, cutter->band, at->slope, at->t);
}

static bool has_parted(const cmr_cutter *cutter, const cmr_sample *at)
{
    if (!is_beyond_limit(cutter, at)) {
        return false;
    }
    double noise = cmr_cutter_noise(cutter, at->t);
    return !(isfinite(noise) && fabs(at->gap) <= 2 * noise);
}

static bool is_equal(const cmr_cutter *cutter, const cmr_sample *at)
{
    if (!isfinite(at->gap)) {
        return false;
    }
    if (fabs(at->gap) <= at->allowance || cmr_cutter_may_be_zero(cutter, at->t)) {
        return true;
    }
    if (!cmr_gap_closes_at(at->gap, at->slope, at->t)) {
        return false;
    }
    cmr_cutter_sample(cutter, at->t);
    return cmr_gap_may_close(
        cmr_sheet_gap_nearby(cutter->sheet, cutter->sides, cutter->level, cmr_resolution(at->t)));
}

/* Sides that only creep up on each other, like 1 - exp(-t) and 1, become equal by rounding. */
static bool arrives(const search *s, const cmr_sample *at)
{
    return fabs(at->slope) * (at->t - s->quest->began) > cmr_max(at->allowance, DBL_MIN);
}

static bool must_pause(search *s)
{
    /* A pause would forget how long the cutter has been held up by a pole. */
    size_t limit = s->quest->piece_limit;
    if (limit == 0 || s->cutter.piece_count - s->cutter.hindered_count < limit ||
        s->cutter.right.t >= s->quest->to ||
        s->cutter.right.t - s->quest->from <= 1e6 * cmr_moment(s->cutter.right.t)) {
        return false;
    }
    s->found.kind = CMR_FOUND_PAUSE;
    s->found.time = s->cutter.right.t;
    return true;
}

/* The sides have parted by the end of the latest piece. True if that is a finding. */
static bool judge_parting(search *s)
{
    const cmr_quest *quest = s->quest;
    cmr_cutter *cutter = &s->cutter;
    double side = cutter->right.side;
    bool is_expected = quest->is_switch ? side == quest->side : quest->rebound * side != -1;
    if (is_expected) {
        s->found.leaves_at = cutter->right.t;
        return false;
    }
    if (quest->side == 0 && quest->is_switch && isfinite(cutter->right.gap)) {
        return report(s, CMR_FOUND_CONTACT, &cutter->left, side);
    }
    cmr_sample exit = cmr_cutter_bisect(cutter, is_beyond_limit);
    if (!isfinite(exit.gap)) {
        return report(s, CMR_FOUND_JUMP, &exit, NAN);
    }
    bool rested = quest->is_switch && quest->side == 0;
    return report(s, rested ? CMR_FOUND_CONTACT : CMR_FOUND_REVERSAL, &exit, side);
}

/* A clear piece can hold a whole flight, from just after one contact to just before the next. */
static void stop_in_flight(cmr_cutter *cutter)
{
    if (cutter->shape == CMR_CLEAR && !has_parted(cutter, &cutter->right)) {
        cmr_sample middle = cmr_cutter_sample(cutter, cutter->left.t / 2 + cutter->right.t / 2);
        if (has_parted(cutter, &middle)) {
            cutter->right = middle;
        }
    }
}

/* True if the search is over. */
static bool leave(search *s)
{
    cmr_cutter *cutter = &s->cutter;
    while (!has_parted(cutter, &cutter->right)) {
        if (must_pause(s) || !cmr_cutter_next(cutter)) {
            return true;
        }
        stop_in_flight(cutter);
    }
    cutter->band = 0;
    return judge_parting(s);
}

/* A root this near the last instant is that instant's own. */
static bool is_new(const search *s, const cmr_sample *at)
{
    return at->t - s->quest->since > 4 * cmr_resolution(at->t);
}

static bool is_receding(const cmr_cutter *cutter)
{
    const cmr_sample *left = &cutter->left;
    return left->side * left->slope > 0 || (left->slope == 0 && cutter->right.gap != left->gap &&
                                            left->side * (cutter->right.gap - left->gap) > 0);
}

static bool turns_back_at_left(search *s)
{
    const cmr_cutter *cutter = &s->cutter;
    const cmr_sample *left = &cutter->left;
    bool may_be_equal =
        cutter->shape == CMR_MONOTONE || cmr_gap_closes_at(left->gap, left->slope, left->t);
    return may_be_equal && is_new(s, left) && is_receding(cutter) && is_equal(cutter, left) &&
           report(s, CMR_FOUND_CONTACT, left, s->side);
}

static bool follow_monotone_piece(search *s)
{
    cmr_cutter *cutter = &s->cutter;
    const cmr_sample *left = &cutter->left;
    const cmr_sample *right = &cutter->right;
    if (s->has_reached && s->side * (left->slope != 0 ? left->slope : right->slope) > 0) {
        return report(s, CMR_FOUND_CONTACT, left, s->side);
    }
    if (!s->has_reached && right->side != s->side) {
        s->has_reached = true;
        s->root = left->side == s->side ? cmr_cutter_find_root(cutter, s->side) : *left;
    }
    if (s->has_reached) {
        return has_parted(cutter, right) && report(s, CMR_FOUND_CONTACT, &s->root, right->side);
    }
    return turns_back_at_left(s);
}

/* As 1 / (1 + 1 / x) does at 0: the gap shrinks toward the piece from both sides. */
static bool passes_through(const cmr_cutter *cutter)
{
    const cmr_sample *left = &cutter->left;
    const cmr_sample *right = &cutter->right;
    double aside = cmr_max(cmr_moment(right->t), 8 * (right->t - left->t));
    return cmr_cutter_sample(cutter, left->t - aside).gap / left->gap > 4 &&
           cmr_cutter_sample(cutter, right->t + aside).gap / right->gap > 4;
}

/* Where a divisor is only rounding, so is the side: a switch then waits for one that is sure. */
static bool jumps_at(search *s, const cmr_sample *at)
{
    return s->quest->is_switch && !cmr_is_same(at->side, s->side) &&
           cmr_cutter_is_sure(&s->cutter, at->t) && report(s, CMR_FOUND_JUMP, at, NAN);
}

static bool follow_broken_piece(search *s)
{
    const cmr_cutter *cutter = &s->cutter;
    const cmr_sample *left = &cutter->left;
    const cmr_sample *right = &cutter->right;
    bool changes_side = !cmr_is_same(right->side, s->side);
    if (s->has_reached) {
        return has_parted(cutter, right) && report(s, CMR_FOUND_CONTACT, &s->root, right->side);
    }
    bool may_arrive = changes_side && (s->quest->is_switch || is_new(s, right));
    if (may_arrive && (is_equal(cutter, right) || passes_through(cutter))) {
        return report(s, CMR_FOUND_CONTACT, right, NAN);
    }
    if (changes_side && is_new(s, left) && is_equal(cutter, left)) {
        return report(s, CMR_FOUND_CONTACT, left, NAN);
    }
    return jumps_at(s, right);
}

static bool follow_piece(search *s)
{
    const cmr_cutter *cutter = &s->cutter;
    if (!s->has_reached && jumps_at(s, &cutter->left)) {
        return true;
    }
    if (cutter->shape == CMR_MONOTONE) {
        return follow_monotone_piece(s);
    }
    if (cutter->shape == CMR_CLEAR && s->has_reached) {
        return report(s, CMR_FOUND_CONTACT, &s->root, cutter->right.side);
    }
    if (cutter->shape == CMR_BROKEN ? follow_broken_piece(s) : turns_back_at_left(s)) {
        return true;
    }
    if (!s->has_reached && !s->quest->is_switch) {
        s->side = cutter->right.side;
    }
    return false;
}

/* Sides that have met without parting by the end have arrived, unless they only crept up. */
static void conclude(search *s)
{
    const cmr_sample *last = &s->cutter.right;
    if (s->has_reached) {
        if (last->side * s->side < 0 || arrives(s, &s->root)) {
            report(s, CMR_FOUND_CONTACT, &s->root, cmr_side_of(s->root.slope, 0));
        }
    } else if (s->quest->closes && arrives(s, last) && is_equal(&s->cutter, last)) {
        report(s, CMR_FOUND_CONTACT, last, cmr_side_of(last->slope, 0));
    }
}

static void approach(search *s)
{
    cmr_cutter *cutter = &s->cutter;
    s->root = cutter->right;
    s->side = s->quest->is_switch ? s->quest->side : s->root.side;
    s->has_reached = s->root.gap == 0;
    if (!s->has_reached && jumps_at(s, &s->root)) {
        return;
    }
    while (cmr_cutter_next(cutter)) {
        if (follow_piece(s) || (!s->has_reached && must_pause(s))) {
            return;
        }
    }
    conclude(s);
}

/* Goes on past any finding that is only a blind spot. */
static void approach_with_care(search *s)
{
    cmr_cutter *cutter = &s->cutter;
    for (;;) {
        double from = cutter->right.t;
        cmr_sample beyond;
        approach(s);
        if (s->found.kind == CMR_FOUND_NOTHING || s->found.kind == CMR_FOUND_PAUSE ||
            !cmr_is_blind_spot(cutter, from, s->found.time, &beyond)) {
            return;
        }
        double leaves_at = s->found.leaves_at;
        s->found = cmr_nothing_found;
        s->found.leaves_at = leaves_at;
        if (beyond.t >= cutter->end) {
            return;
        }
        cmr_cutter_start(cutter, beyond.t);
    }
}

cmr_finding cmr_search(cmr_sheet *sheet, const cmr_path *path, const cmr_quest *quest)
{
    search s = {.quest = quest,
                .cutter = {.sheet = sheet,
                           .path = path,
                           .sides = quest->sides,
                           .level = quest->level,
                           .needs_side = quest->is_switch,
                           .band = quest->in_contact ? quest->band : 0,
                           .end = quest->to},
                .found = cmr_nothing_found};
    /* Whatever rounding does, a watch moves on from its last instant. */
    double from = cmr_max(quest->from, quest->since + cmr_least_step(quest->from, quest->to));
    if (from > quest->to) {
        return s.found;
    }
    cmr_sheet_focus(sheet, quest->sides);
    cmr_cutter_start(&s.cutter, from);
    bool is_still_there =
        !quest->is_switch && s.cutter.right.gap == 0 && !is_new(&s, &s.cutter.right);
    if (!(quest->in_contact || is_still_there) || !leave(&s)) {
        approach_with_care(&s);
    }
    return s.found;
}
