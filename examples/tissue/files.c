/* The sheet's checkpoints, and its map of activation times. */
#include "sheet.h"

#include <limits.h>

static MPI_Offset first_cell(const sheet *self)
{
    return (MPI_Offset)self->grid.ys * self->grid.mx;
}

/* A record for each cell, in the order of the grid. All have one length. */
PetscErrorCode save(sheet *self, const char *path)
{
    size_t length;
    char *bytes;
    MPI_File file;
    check(cmr_batch_save(self->batch, &self->cells, self->time, self->y, NULL, 0, &length));
    PetscCheck(length <= INT_MAX, PETSC_COMM_SELF, PETSC_ERR_SUP, "a rank has too many cells");
    PetscCall(PetscMalloc1(length, &bytes));
    check(cmr_batch_save(self->batch, &self->cells, self->time, self->y, bytes, length, &length));
    MPI_Offset record = (MPI_Offset)(length / self->cells.count);
    PetscCallMPI(MPI_File_open(PETSC_COMM_WORLD, path, MPI_MODE_CREATE | MPI_MODE_WRONLY,
                               MPI_INFO_NULL, &file));
    PetscCallMPI(MPI_File_set_size(file, record * self->grid.mx * self->grid.my));
    PetscCallMPI(MPI_File_write_at_all(file, record * first_cell(self), bytes, (int)length,
                                       MPI_BYTE, MPI_STATUS_IGNORE));
    PetscCallMPI(MPI_File_close(&file));
    return PetscFree(bytes);
}

PetscErrorCode resume(sheet *self, const char *path)
{
    char *bytes;
    MPI_File file;
    MPI_Offset size;
    MPI_Offset all = (MPI_Offset)self->grid.mx * self->grid.my;
    PetscCallMPI(MPI_File_open(PETSC_COMM_WORLD, path, MPI_MODE_RDONLY, MPI_INFO_NULL, &file));
    PetscCallMPI(MPI_File_get_size(file, &size));
    MPI_Offset record = size / all;
    size_t length = (size_t)record * self->cells.count;
    PetscCheck(size % all == 0, PETSC_COMM_WORLD, PETSC_ERR_FILE_UNEXPECTED,
               "%s is no checkpoint of this grid", path);
    PetscCheck(length <= INT_MAX, PETSC_COMM_SELF, PETSC_ERR_SUP, "a rank has too many cells");
    PetscCall(PetscMalloc1(length, &bytes));
    PetscCallMPI(MPI_File_read_at_all(file, record * first_cell(self), bytes, (int)length, MPI_BYTE,
                                      MPI_STATUS_IGNORE));
    PetscCallMPI(MPI_File_close(&file));
    check(cmr_batch_restore(self->batch, &self->cells, bytes, length, &self->time, self->y));
    return PetscFree(bytes);
}

/* The ranks write in turn. */
static PetscErrorCode finish_file(FILE *file, const char *ending)
{
    PetscCall(PetscSynchronizedFlush(PETSC_COMM_WORLD, file));
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, file, "%s", ending));
    return PetscFClose(PETSC_COMM_WORLD, file);
}

PetscErrorCode write_times(sheet *self, const char *path)
{
    size_t count = self->cells.count;
    size_t width = (size_t)self->grid.mx;
    FILE *file;
    PetscCall(PetscFOpen(PETSC_COMM_WORLD, path, "w", &file));
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, file, "x,y,activated,voltage\n"));
    for (size_t i = 0; i < count; i++) {
        size_t row = (size_t)self->grid.ys + i / width;
        PetscCall(PetscSynchronizedFPrintf(PETSC_COMM_WORLD, file, "%.9f,%.9f,%.9f,%.12f\n",
                                           ((double)(i % width) + 0.5) * self->spacing,
                                           ((double)row + 0.5) * self->spacing,
                                           self->values[ACTIVATED * count + i],
                                           self->values[i] * self->mv_scale + self->mv_offset));
    }
    return finish_file(file, "");
}

/* Ten bands of colour, from red at the start to blue now. What the wave has not reached is grey. */
PetscErrorCode draw(sheet *self, const char *path)
{
    enum { BANDS = 10, BLUE = 240 };
    size_t count = self->cells.count;
    size_t width = (size_t)self->grid.mx;
    FILE *file;
    PetscCall(PetscFOpen(PETSC_COMM_WORLD, path, "w", &file));
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, file,
                           "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' "
                           "shape-rendering='crispEdges'>\n"
                           "<title>Activation times, in bands of %.3f ms</title>\n"
                           "<rect width='100%%' height='100%%' fill='#ddd'/>\n",
                           (int)self->grid.mx, (int)self->grid.my, self->time / BANDS));
    for (size_t i = 0; i < count; i++) {
        double activated = self->values[ACTIVATED * count + i];
        if (activated > 0) {
            int hue = ((int)ceil(BANDS * activated / self->time) - 1) * BLUE / (BANDS - 1);
            PetscCall(PetscSynchronizedFPrintf(
                PETSC_COMM_WORLD, file,
                "<rect x='%d' y='%d' width='1' height='1' fill='hsl(%d,75%%,55%%)'/>\n",
                (int)(i % width), (int)self->grid.ys + (int)(i / width), hue));
        }
    }
    return finish_file(file, "</svg>\n");
}
