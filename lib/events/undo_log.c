/* Room for an instant, and its clearing. */
#include "events/undo_log.h"

void cmr_journal_lay_out(cmr_journal *journal, const cmr_plan *plan, cmr_block_layout *room)
{
    const cmr_input_layout *layout = &plan->system->layout;
    journal->stale.size = plan->watch_count;
    journal->targets.size = plan->target_count;
    journal->log_size = 2 * (size_t)plan->rule_count + 16;
    CMR_TAKE(room, journal->visits, plan->watch_count);
    CMR_TAKE(room, journal->visited.items, plan->watch_count);
    CMR_TAKE(room, journal->stale.has, plan->watch_count);
    CMR_TAKE(room, journal->targets.has, plan->target_count);
    CMR_TAKE(room, journal->saved, layout->count);
    CMR_TAKE(room, journal->is_saved, layout->count);
    CMR_TAKE(room, journal->kept, plan->target_count);
    CMR_TAKE(room, journal->log, journal->log_size);
    CMR_TAKE(room, journal->rates, layout->guesses);
    CMR_TAKE(room, journal->other_rates, layout->guesses);
    CMR_TAKE(room, journal->ahead, layout->guesses);
    CMR_TAKE(room, journal->ahead_rates, layout->guesses);
}

cmr_visit *cmr_journal_visit(cmr_journal *journal, const cmr_tracker *tracker, uint32_t watch)
{
    cmr_visit *visit = &journal->visits[watch];
    if (!visit->is_open) {
        *visit = (cmr_visit){.before = tracker->records[watch], .is_open = true};
        journal->visited.items[journal->visited.count++] = watch;
    }
    return visit;
}

void cmr_journal_clear(cmr_journal *journal)
{
    for (size_t i = 0; i < journal->visited.count; i++) {
        journal->visits[journal->visited.items[i]].is_open = false;
    }
    for (size_t i = 0; i < journal->saved_count; i++) {
        journal->is_saved[journal->saved[i].input] = false;
    }
    journal->visited.count = 0;
    journal->saved_count = 0;
    uint32_t watch = 0;
    while (cmr_worklist_take(&journal->stale, UINT32_MAX, &watch)) {
    }
}
