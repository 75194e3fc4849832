/* FMU states. Each is one block of bytes with no pointer in it, and so is its own serialisation. */
#include "runtime/unit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The unit's numbers follow it, and then the saved instances. */
typedef struct header {
    uint64_t checksum; /* of all that follows it */
    uint64_t fingerprint;
    size_t size, instance_size, earlier_size;
    bool integrates;
    cmr_unit_state state;
} header;

static uint64_t checksum_of(const void *bytes, size_t size)
{
    return cmr_fingerprint((const char *)bytes + sizeof(uint64_t), size - sizeof(uint64_t));
}

/* With NULL `bytes`, it only measures. Before a run, the given values say it all. */
static bool save_instances(cmr_unit *unit, header *head, char *bytes)
{
    const cmr_unit_state *state = &unit->state;
    cmr_status status = CMR_OK;
    if (!(state->mode & CMR_FMI_BEFORE_RUN) && !state->is_stale) {
        status = cmr_instance_save(unit->instance, state->reached, unit->reached_y, bytes,
                                   head->instance_size, &head->instance_size);
    }
    if (status == CMR_OK && !isnan(state->earlier_time)) {
        status = cmr_instance_save(unit->earlier, state->earlier_time, unit->earlier_y,
                                   bytes ? bytes + head->instance_size : NULL, head->earlier_size,
                                   &head->earlier_size);
    }
    return cmr_unit_check(unit, status);
}

cmr_fmi_status cmr_unit_get_snapshot(cmr_unit *unit, void **snapshot)
{
    header sizes = {0};
    if (!cmr_unit_require(unit, snapshot != NULL, "there is nowhere to put the state") ||
        !save_instances(unit, &sizes, NULL)) {
        return CMR_FMI_ERROR;
    }
    size_t numbers_size = unit->number_count * sizeof(double);
    size_t size = sizeof sizes + numbers_size + sizes.instance_size + sizes.earlier_size;
    header *head = calloc(1, size);
    if (!head) {
        return cmr_unit_fail(unit, "out of memory");
    }
    head->fingerprint = unit->fingerprint;
    head->size = size;
    head->instance_size = sizes.instance_size;
    head->earlier_size = sizes.earlier_size;
    head->integrates = unit->importer.integrates;
    head->state = unit->state;
    memcpy(head + 1, unit->numbers, numbers_size);
    if (!save_instances(unit, head, (char *)(head + 1) + numbers_size)) {
        free(head);
        return CMR_FMI_ERROR;
    }
    free(*snapshot);
    *snapshot = head;
    return CMR_FMI_OK;
}

static bool restore(cmr_unit *unit, cmr_instance *instance, const char *bytes, size_t size)
{
    double time = 0;
    return size == 0 ||
           cmr_unit_check(unit, cmr_instance_restore(instance, bytes, size, &time, unit->rates));
}

cmr_fmi_status cmr_unit_set_snapshot(cmr_unit *unit, const void *snapshot)
{
    const header *head = snapshot;
    if (!head || head->fingerprint != unit->fingerprint ||
        head->integrates != unit->importer.integrates) {
        return cmr_unit_fail(unit, "the state is NULL, or is of another FMU or interface");
    }
    bool needs_solver = head->instance_size == 0 || head->state.tolerance != unit->state.tolerance;
    unit->state = head->state;
    unit->state.is_stale = head->instance_size == 0;
    memcpy(unit->numbers, head + 1, unit->number_count * sizeof(double));
    const char *saved = (const char *)(head + 1) + unit->number_count * sizeof(double);
    double next_event = INFINITY;
    return cmr_fmi_status_of(
        (!needs_solver || cmr_unit_renew_solver(unit)) &&
        restore(unit, unit->instance, saved, head->instance_size) &&
        restore(unit, unit->earlier, saved + head->instance_size, head->earlier_size) &&
        (unit->state.mode != CMR_FMI_CONTINUOUS || cmr_unit_open_step(unit, &next_event)));
}

cmr_fmi_status cmr_unit_free_snapshot(void **snapshot)
{
    if (snapshot) {
        free(*snapshot);
        *snapshot = NULL;
    }
    return CMR_FMI_OK;
}

cmr_fmi_status cmr_unit_measure_snapshot(cmr_unit *unit, const void *snapshot, size_t *size)
{
    if (!snapshot || !size) {
        return cmr_unit_fail(unit, "an argument is NULL");
    }
    *size = ((const header *)snapshot)->size;
    return CMR_FMI_OK;
}

cmr_fmi_status cmr_unit_serialize(cmr_unit *unit, const void *snapshot, void *bytes, size_t size)
{
    const header *head = snapshot;
    if (!head || !bytes || size < head->size) {
        return cmr_unit_fail(unit, "an argument is NULL, or the state does not fit");
    }
    memcpy(bytes, head, head->size);
    uint64_t checksum = checksum_of(head, head->size);
    memcpy(bytes, &checksum, sizeof checksum);
    return CMR_FMI_OK;
}

cmr_fmi_status cmr_unit_deserialize(cmr_unit *unit, const void *bytes, size_t size, void **snapshot)
{
    header head;
    if (!bytes || !snapshot || size < sizeof head) {
        return cmr_unit_fail(unit, "an argument is NULL, or the bytes are too few to be a state");
    }
    memcpy(&head, bytes, sizeof head);
    if (head.size < sizeof head || head.size > size || head.fingerprint != unit->fingerprint ||
        head.checksum != checksum_of(bytes, head.size)) {
        return cmr_unit_fail(unit, "the bytes are damaged, or are the state of another FMU");
    }
    void *copy = malloc(head.size);
    if (!copy) {
        return cmr_unit_fail(unit, "out of memory");
    }
    *snapshot = memcpy(copy, bytes, head.size);
    return CMR_FMI_OK;
}
