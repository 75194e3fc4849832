/* Variables by their terms, and units by their names, as a host asks for them. */
#include "load.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define WITH_ID(name, units, id)                                                                   \
    VARIABLE(name, units,                                                                          \
             "initial_value='1' xmlns:cmeta='http://www.cellml.org/metadata/1.0#' cmeta:id='" id   \
             "'")
#define RDF(...)                                                                                   \
    "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' "                                \
    "xmlns:q='http://biomodels.net/biology-qualifiers/'>" JOIN(__VA_ARGS__) "</r:RDF>"
#define ABOUT(subject, statements)                                                                 \
    "<r:Description r:about='" subject "'>" statements "</r:Description>"
#define IS(resource) "<q:is r:resource='http://example.org/" resource "'/>"

static char last_message[2048];

static void keep_message(void *context, const cmr_diagnostic *diagnostic)
{
    (void)context;
    snprintf(last_message, sizeof last_message, "%s", diagnostic->text);
}

static cmr_model *loaded(const char *text, const cmr_load_options *options)
{
    cmr_model *model = NULL;
    ck_assert_int_eq(cmr_model_load_memory(text, strlen(text), "in/m.cellml", options, &model),
                     CMR_OK);
    return model;
}

/* The variable's name, or the error. */
static const char *found(const cmr_model *model, const char *name)
{
    size_t variable = CMR_NONE;
    bool is_found = cmr_model_find(model, name, &variable, keep_message, NULL) == CMR_OK;
    return is_found ? cmr_model_variable(model, variable)->name : last_message;
}

static const char ANNOTATED[] = LEGACY(
    COMPONENT(c, WITH_ID(a, volt, "first"), WITH_ID(b, volt, "voltage"), WITH_ID(d, volt, "third"),
              RDF(ABOUT("#first", IS("terms#voltage") IS("other/potential") IS("again#voltage")))),
    RDF(ABOUT("m.cellml#voltage", "<q:is><r:Bag><r:li r:resource='x#bagged'/>"
                                  "<r:li r:resource='x#twice'/></r:Bag></q:is>"),
        ABOUT("#third", "<q:is>" ABOUT("x#nested", IS("x#of_the_resource")) "</q:is>" IS("twice")),
        ABOUT("#third", "<q:isVersionOf r:resource='x#only_like'/>"),
        ABOUT("elsewhere.cellml#third", IS("foreign"))));

START_TEST(each_form_of_annotation_names_its_variable)
{
    cmr_model *model = loaded(ANNOTATED, NULL);
    ck_assert_str_eq(found(model, "@voltage"), "c.a");
    ck_assert_str_eq(found(model, "@potential"), "c.a");
    ck_assert_str_eq(found(model, "@first"), "c.a");
    ck_assert_str_eq(found(model, "@bagged"), "c.b");
    ck_assert_str_eq(found(model, "@nested"), "c.d");
    const char *const strangers[] = {"@of_the_resource", "@only_like", "@foreign", "@", "@a"};
    for (size_t i = 0; i < sizeof strangers / sizeof *strangers; i++) {
        ck_assert_ptr_nonnull(strstr(found(model, strangers[i]), "[unknown-variable]"));
    }
    ck_assert_ptr_nonnull(strstr(found(model, "@twice"), "c.b and c.d"));
    ck_assert_ptr_nonnull(strstr(found(model, "@voltag"), "did you mean '@voltage'?"));

    const cmr_variable_info *a = cmr_model_variable(model, 0);
    ck_assert_str_eq(a->id, "first");
    ck_assert_uint_eq(a->term_count, 2);
    ck_assert_str_eq(a->terms[0], "voltage");
    ck_assert_str_eq(a->terms[1], "potential");
    cmr_model_free(model);
}

START_TEST(the_load_options_take_terms)
{
    const char *supplied = "@potential";
    cmr_load_options options = {.size = sizeof options, .supplied = &supplied, .supplied_count = 1};
    cmr_model *model = loaded(ANNOTATED, &options);
    ck_assert_int_eq(cmr_model_variable(model, 0)->kind, CMR_KIND_SUPPLIED);
    cmr_model_free(model);
}

#define HAS(name, units) VARIABLE(name, units, "initial_value='1'")

static const char MEASURED[] = LEGACY(
    MILLI(mine, volt), UNITS(mM, second, "multiplier='4'"),
    "<units name='density'><unit units='ampere'/><unit units='meter' exponent='-2'/></units>"
    "<units name='strength'><unit units='mole'/><unit units='meter' exponent='-3'/></units>",
    COMPONENT(c, HAS(V, volt), HAS(t, second), HAS(i, density), HAS(f, hertz), HAS(T, celsius),
              HAS(c, strength), HAS(R, ohm), MILLI(local, second), MILLI(twin, second)),
    COMPONENT(d, UNITS(twin, second, "")));

START_TEST(units_are_known_by_every_kind_of_name)
{
    static const struct {
        size_t variable;
        const char *units;
        double scale, offset;
    } rows[] = {
        {0, "mV", 1e3, 0},
        {0, "millivolt", 1e3, 0},
        {0, "mine", 1e3, 0},
        {0, "kg m^2/(A*s**3)", 1, 0},
        {0, "J/C", 1, 0},
        {0, "\xC2\xB5V", 1e6, 0},
        {1, "mM", 0.25, 0},
        {1, "local", 1e3, 0},
        {1, "min", 1.0 / 60, 0},
        {1, "1/(1/ms)", 1e3, 0},
        {2, "uA/cm^2", 100, 0},
        {2, "uA/cm2", 100, 0},
        {2, " uA . cm^-2 ", 100, 0},
        {2, "mS*mV/cm^(2)", 100, 0},
        {3, "1/ms", 1e-3, 0},
        {4, "K", 1, 273.15},
        {4, "degC", 1, 0},
        {5, "uM", 1e3, 0},
        {5, "millimolar", 1, 0},
        {5, "mmol/L", 1, 0},
        {6, "MOhm", 1e-6, 0},
    };
    cmr_model *model = loaded(MEASURED, NULL);
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        double scale = 0, offset = 0;
        cmr_status status = cmr_model_conversion(model, rows[i].variable, rows[i].units, &scale,
                                                 &offset, keep_message, NULL);
        ck_assert_msg(status == CMR_OK && scale == rows[i].scale && offset == rows[i].offset,
                      "%s: %g, %g; %s", rows[i].units, scale, offset, last_message);
    }
    cmr_model_free(model);
}

START_TEST(other_units_are_refused_with_the_reason)
{
    static const char *const rows[][2] = {
        {"mV", "cannot be converted"}, {"msec", "no units named 'msec'"},
        {"twin", "different units"},   {"", "cannot be read"},
        {"ms/", "cannot be read"},     {"(ms", "cannot be read"},
        {"ms)", "cannot be read"},     {"ms^", "cannot be read"},
        {"0 s", "cannot be read"},     {"((((((((((s))))))))))", "cannot be read"},
    };
    cmr_model *model = loaded(MEASURED, NULL);
    double scale = 0, offset = 0;
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        ck_assert_int_eq(
            cmr_model_conversion(model, 1, rows[i][0], &scale, &offset, keep_message, NULL),
            CMR_ERROR_NAME);
        ck_assert_msg(strstr(last_message, rows[i][1]), "%s: %s", rows[i][0], last_message);
        ck_assert(isnan(scale));
    }
    ck_assert_int_eq(cmr_model_conversion(model, 99, "s", &scale, &offset, NULL, NULL),
                     CMR_ERROR_ARGUMENT);
    ck_assert_int_eq(cmr_model_conversion(model, 1, NULL, &scale, &offset, NULL, NULL),
                     CMR_ERROR_ARGUMENT);
    cmr_model_free(model);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, each_form_of_annotation_names_its_variable);
    tcase_add_test(tests, the_load_options_take_terms);
    tcase_add_test(tests, units_are_known_by_every_kind_of_name);
    tcase_add_test(tests, other_units_are_refused_with_the_reason);
}
