/* A monodomain sheet on PETSc, for any heart cell whose voltage is annotated. The host owns the
 * voltage, and diffuses it implicitly. The library steps the rest of each cell and gives the ionic
 * current, and a protocol notes when each cell is activated.
 *
 *     mpiexec -n 2 sheet -model examples/tissue/cell.cellml -draw wave.svg */
#include "sheet.h"

#include <petscksp.h>

static const char help[] =
    "A wave in a sheet of heart cells. Lengths are in cm, and times in ms.\n"
    "  -model FILE             a CellML file with the term membrane_voltage\n"
    "  -da_grid_x N, -da_grid_y N, -spacing H, -diffusion D, -step DT, -end T\n"
    "  -save FILE, -resume FILE  a checkpoint, for any number of ranks\n"
    "  -times FILE, -draw FILE   the activation times, as CSV or SVG\n";

static const char *const protocols[] = {
    "time: ms\n"
    "use V: mV = @membrane_voltage\n"
    "var activated: ms = -1\n"
    "when V > -20 and activated < 0: activated := time\n",
    "@membrane_stimulus_current = 0\n",
};

/* The stimulus holds a corner of the sheet at this voltage. */
static const double stimulus_mv = 20, stimulus_ms = 1, stimulus_cm = 0.1;

/* A cell that paces itself has no stimulus to switch off. */
static cmr_model *load(const char *path)
{
    const char *supplied = "@membrane_voltage";
    cmr_load_options options = {.size = sizeof options, .on_diagnostic = report};
    cmr_model *model;
    size_t stimulus;
    check(cmr_model_load_file(path, &options, &model));
    bool is_paced =
        cmr_model_find(model, "@membrane_stimulus_current", &stimulus, NULL, NULL) == CMR_OK;
    cmr_model_free(model);

    options.supplied = &supplied;
    options.supplied_count = 1;
    options.protocols = protocols;
    options.protocol_count = is_paced ? 2 : 1;
    check(cmr_model_load_file(path, &options, &model));
    return model;
}

static size_t find(const cmr_model *model, const char *name)
{
    size_t variable;
    check(cmr_model_find(model, name, &variable, report, NULL));
    return variable;
}

/* Diffusion is linear, so the voltage can stay in the model's own units. */
static PetscErrorCode populate(sheet *self, const char *path)
{
    static const cmr_output_kind kinds[] = {CMR_OUTPUT_RATE, CMR_OUTPUT_SLOPE};
    cmr_model *model = load(path);
    size_t voltage = cmr_model_variable(model, find(model, "@membrane_voltage"))->home;
    check(cmr_model_conversion(model, voltage, "mV", &self->mv_scale, &self->mv_offset, report,
                               NULL));
    const size_t rows[ROWS] = {
        [VOLTAGE] = voltage, [ACTIVATED] = find(model, "protocol.activated")};
    const size_t outputs[] = {voltage, voltage};
    const size_t in_mv = find(model, "protocol.V");
    const double range[] = {-120, 100};
    size_t count = self->cells.count;
    size_t states = cmr_model_describe(model)->state_count;
    PetscCall(PetscCalloc3(ROWS * count, &self->values, states * count, &self->y, 2 * count,
                           &self->current));

    cmr_instance_options cell = {.size = sizeof cell, .on_diagnostic = report};
    cmr_batch_options options = {.size = sizeof options,
                                 .cell_count = count,
                                 .cell = &cell,
                                 .variables = rows,
                                 .variable_count = ROWS,
                                 .values = self->values,
                                 .outputs = outputs,
                                 .output_count = 2,
                                 .output_kinds = kinds,
                                 .method = CMR_STEP_GENERALISED_RUSH_LARSEN,
                                 .step = self->step,
                                 .lookups = &in_mv,
                                 .lookup_count = 1,
                                 .lookup_ranges = range};
    check(cmr_batch_new(model, &options, &self->batch));
    cmr_model_free(model);
    return 0;
}

/* Backward Euler, on finite volumes whose outer walls are sealed. */
static PetscErrorCode assemble(const sheet *self, Mat matrix)
{
    const DMDALocalInfo *grid = &self->grid;
    double coupling = self->step * self->diffusion / (self->spacing * self->spacing);
    for (PetscInt j = grid->ys; j < grid->ys + grid->ym; j++) {
        for (PetscInt i = 0; i < grid->mx; i++) {
            const MatStencil around[] = {{.i = i - 1, .j = j},
                                         {.i = i + 1, .j = j},
                                         {.i = i, .j = j - 1},
                                         {.i = i, .j = j + 1}};
            MatStencil places[5] = {{.i = i, .j = j}};
            double weights[5] = {1};
            PetscInt count = 1;
            for (int k = 0; k < 4; k++) {
                MatStencil next = around[k];
                if (next.i >= 0 && next.i < grid->mx && next.j >= 0 && next.j < grid->my) {
                    places[count] = next;
                    weights[count++] = -coupling;
                    weights[0] += coupling;
                }
            }
            PetscCall(
                MatSetValuesStencil(matrix, 1, places, count, places, weights, INSERT_VALUES));
        }
    }
    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
    return 0;
}

/* The voltage after the ionic current alone. Where the slope damps it, the step is implicit. */
static void react(const sheet *self, double *next)
{
    size_t count = self->cells.count;
    size_t width = (size_t)self->grid.mx;
    for (size_t i = 0; i < count; i++) {
        double rate = self->current[i];
        double slope = fmin(self->current[count + i], 0);
        size_t row = (size_t)self->grid.ys + i / width;
        double distance = self->spacing * (fmax((double)(i % width), (double)row) + 0.5);
        next[i] = self->values[i] + self->step * rate / (1 - self->step * slope);
        if (self->time < stimulus_ms && distance < stimulus_cm) {
            next[i] = (stimulus_mv - self->mv_offset) / self->mv_scale;
        }
    }
}

static PetscErrorCode simulate(sheet *self, double end)
{
    Mat matrix;
    KSP solver;
    Vec voltage, next;
    PetscCall(DMCreateMatrix(self->mesh, &matrix));
    PetscCall(assemble(self, matrix));
    PetscCall(KSPCreate(PETSC_COMM_WORLD, &solver));
    PetscCall(KSPSetOperators(solver, matrix, matrix));
    PetscCall(KSPSetType(solver, KSPCG));
    PetscCall(KSPSetTolerances(solver, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
    PetscCall(KSPSetInitialGuessNonzero(solver, PETSC_TRUE));
    PetscCall(KSPSetErrorIfNotConverged(solver, PETSC_TRUE));
    PetscCall(KSPSetFromOptions(solver));
    PetscCall(MatCreateVecs(matrix, &voltage, &next));
    PetscCall(VecPlaceArray(voltage, self->values));
    for (long i = lround(self->time / self->step) + 1; i <= lround(end / self->step); i++) {
        double *entries;
        double to = (double)i * self->step;
        check(cmr_batch_step(self->batch, &self->cells, self->time, to, self->y, self->current));
        self->time = to;
        PetscCall(VecGetArrayWrite(next, &entries));
        react(self, entries);
        PetscCall(VecRestoreArrayWrite(next, &entries));
        PetscCall(KSPSolve(solver, next, voltage));
    }
    PetscCall(VecResetArray(voltage));
    PetscCall(VecDestroy(&voltage));
    PetscCall(VecDestroy(&next));
    PetscCall(KSPDestroy(&solver));
    PetscCall(MatDestroy(&matrix));
    return 0;
}

/* Each rank has whole rows of the grid, so its cells are neighbours in a checkpoint too. */
static PetscErrorCode lay_out(sheet *self)
{
    PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR,
                           50, 50, 1, PETSC_DECIDE, 1, 1, NULL, NULL, &self->mesh));
    PetscCall(DMSetFromOptions(self->mesh));
    PetscCall(DMSetUp(self->mesh));
    PetscCall(DMDAGetLocalInfo(self->mesh, &self->grid));
    PetscCheck(self->grid.xm == self->grid.mx, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT,
               "the ranks must divide the rows of the grid, not its columns");
    self->cells = (cmr_batch_range){.size = sizeof self->cells,
                                    .count = (size_t)self->grid.mx * (size_t)self->grid.ym};
    return 0;
}

/* Calls `use` if the option names a file. */
static PetscErrorCode with_file(sheet *self, const char *option,
                                PetscErrorCode (*use)(sheet *, const char *))
{
    char path[PETSC_MAX_PATH_LEN];
    PetscBool is_given;
    PetscCall(PetscOptionsGetString(NULL, NULL, option, path, sizeof path, &is_given));
    return is_given ? use(self, path) : 0;
}

int main(int argc, char **argv)
{
    sheet self = {.spacing = 0.02, .diffusion = 0.001, .step = 0.02};
    double end = 40;
    PetscCall(PetscInitialize(&argc, &argv, NULL, help));
    PetscCall(PetscOptionsGetReal(NULL, NULL, "-spacing", &self.spacing, NULL));
    PetscCall(PetscOptionsGetReal(NULL, NULL, "-diffusion", &self.diffusion, NULL));
    PetscCall(PetscOptionsGetReal(NULL, NULL, "-step", &self.step, NULL));
    PetscCall(PetscOptionsGetReal(NULL, NULL, "-end", &end, NULL));
    PetscCheck(self.spacing > 0 && self.diffusion >= 0 && self.step > 0, PETSC_COMM_WORLD,
               PETSC_ERR_USER_INPUT, "the spacing, diffusion and step must be positive");
    PetscCall(lay_out(&self));
    PetscCall(with_file(&self, "-model", populate));
    PetscCheck(self.batch, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "give a -model; see -help");

    PetscBool resumes;
    PetscCall(PetscOptionsHasName(NULL, NULL, "-resume", &resumes));
    if (!resumes) {
        check(cmr_batch_start(self.batch, &self.cells, 0, self.y));
    }
    PetscCall(with_file(&self, "-resume", resume));
    PetscCall(simulate(&self, end));
    PetscCall(with_file(&self, "-save", save));
    PetscCall(with_file(&self, "-times", write_times));
    PetscCall(with_file(&self, "-draw", draw));

    cmr_batch_free(self.batch);
    PetscCall(PetscFree3(self.values, self.y, self.current));
    PetscCall(DMDestroy(&self.mesh));
    PetscCall(PetscFinalize());
    return 0;
}
