/* A co-simulation master. Its partner is a pump whose flow is t, and the model is a meter that
 * clicks at every litre, so at t = sqrt(2 k). The two exchange values only between steps. To hear
 * each click in time, the master rejects a long step that has one, restores, and tries half. */
#include <cellml_reset.h>

#include <math.h>
#include <stdio.h>

#define MATH(content) "<math xmlns='http://www.w3.org/1998/Math/MathML'>" content "</math>"

/* The model is built in, as it would be in an FMU. */
/* clang-format off */
static const char cellml[] =
    "<model name='meter' xmlns='http://www.cellml.org/cellml/2.0#'>"
    "<units name='rate'><unit units='litre'/><unit units='second' exponent='-1'/></units>"
    "<component name='meter'>"
    "<variable name='t' units='second'/>"
    "<variable name='flow' units='rate' initial_value='0'/>"
    "<variable name='volume' units='litre' initial_value='0'/>"
    "<variable name='unit' units='litre' initial_value='1'/>"
    "<variable name='mark' units='litre' initial_value='1'/>"
    MATH("<apply><eq/><apply><diff/><bvar><ci>t</ci></bvar><ci>volume</ci></apply>"
         "<ci>flow</ci></apply>")
    "<reset variable='mark' test_variable='volume' order='1'>"
    "<test_value>" MATH("<ci>mark</ci>") "</test_value>"
    "<reset_value>" MATH("<apply><plus/><ci>mark</ci><ci>unit</ci></apply>") "</reset_value>"
    "</reset></component></model>";
/* clang-format on */

/* All that there is to save: the instance, and the time and state, which are the host's. */
typedef struct meter {
    cmr_instance *cell;
    double t, volume, mark;
} meter;

static cmr_status copy(meter *to, const meter *from)
{
    *to = (meter){to->cell, from->t, from->volume, from->mark};
    return cmr_instance_copy(to->cell, from->cell);
}

/* The flow is constant over a step, so Euler is exact. */
static int euler(void *cell, double *t, double *volume, double stop)
{
    double rate;
    if (cmr_rates(cell, *t, volume, &rate) < 0) {
        return 1;
    }
    *volume += (stop - *t) * rate;
    *t = stop;
    return 0;
}

static cmr_status do_step(meter *m, size_t flow, size_t mark, double until)
{
    cmr_integrator integrator = {.size = sizeof integrator, .context = m->cell, .step = euler};
    cmr_status status = cmr_set(m->cell, flow, (m->t + until) / 2); /* the pump's mean flow */
    if (status >= 0) {
        status = cmr_advance(m->cell, &integrator, &m->t, &m->volume, until, until);
    }
    return status < 0 ? status : cmr_get(m->cell, m->t, &m->volume, &mark, 1, &m->mark);
}

static cmr_status master(const cmr_model *model, meter *live, meter *saved, double end)
{
    size_t flow, mark;
    if (cmr_model_find(model, "flow", &flow, NULL, NULL) < 0 ||
        cmr_model_find(model, "mark", &mark, NULL, NULL) < 0) {
        return CMR_ERROR_NAME;
    }

    double h = 0.3;
    cmr_status status = cmr_start(live->cell, live->t, &live->volume);
    while (status >= 0 && live->t < end && (status = copy(saved, live)) >= 0) {
        status = do_step(live, flow, mark, fmin(live->t + h, end));
        if (status < 0 || live->mark == saved->mark) {
            continue;
        }
        if (h > 1e-7) {
            status = copy(live, saved);
            h /= 2;
        } else {
            printf("t = %.7f: meter.mark %g -> %g\n", live->t, saved->mark, live->mark);
            h = 0.3;
        }
    }
    return status;
}

int main(void)
{
    cmr_model *model = NULL;
    meter live = {.mark = 1}, saved = {0};
    cmr_status status = cmr_model_load_memory(cellml, sizeof cellml - 1, "meter", NULL, &model);
    if (status >= 0 && (status = cmr_instance_new(model, NULL, &live.cell)) >= 0 &&
        (status = cmr_instance_new(model, NULL, &saved.cell)) >= 0) {
        status = master(model, &live, &saved, 3);
    }
    if (status < 0) {
        fprintf(stderr, "cosimulation: %s\n", cmr_status_text(status));
    }
    cmr_instance_free(saved.cell);
    cmr_instance_free(live.cell);
    cmr_model_free(model);
    return status < 0;
}
