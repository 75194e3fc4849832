/* A host outside the checkout. It prints what the cascade example's rules make of A and B. */
#include <cellml_reset.h>

#include <stdio.h>

int main(int argc, char **argv)
{
    cmr_model *model = NULL;
    cmr_instance *cell = NULL;
    size_t a = 0;
    double b = 0, a_value = 0;
    if (argc != 2 || cmr_version() < CMR_VERSION ||
        cmr_model_load_file(argv[1], NULL, &model) < 0) {
        return 1;
    }
    int failed = cmr_model_find(model, "A", &a, NULL, NULL) < 0 ||
                 cmr_instance_new(model, NULL, &cell) < 0 || cmr_start(cell, 0, &b) < 0;
    b = 4;
    failed =
        failed || cmr_resolve(cell, 1, &b, NULL) < 0 || cmr_get(cell, 1, &b, &a, 1, &a_value) < 0;
    printf("A = %g, B = %g\n", a_value, b);
    cmr_instance_free(cell);
    cmr_model_free(model);
    return failed;
}
