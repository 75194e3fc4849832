/* modelDescription.xml, for FMI 3.0 or 2.0. */
#include "attributes.h"
#include "exporter.h"

#include <math.h>

static bool is_fmi3(const cmr_exporter *self)
{
    return self->options->fmi_version == 3;
}

static bool is_name_in_c(const char *text, size_t length)
{
    static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789";
    return length > 0 && strspn(text, allowed) >= length && (*text < '0' || *text > '9');
}

/* Importers show such names as a tree. */
static bool has_structured_names(const cmr_model *model)
{
    for (size_t i = 0; i < model->info.variable_count; i++) {
        for (const char *part = cmr_model_variable(model, i)->name; *part; part += *part == '.') {
            size_t length = strcspn(part, ".");
            if (!is_name_in_c(part, length)) {
                return false;
            }
            part += length;
        }
    }
    return true;
}

static void describe_interfaces(const cmr_exporter *self, cmr_output *xml)
{
    static const char states[] = " canGetAndSetFMUState=\"true\" canSerializeFMUState=\"true\"";
    if (is_fmi3(self)) {
        CMR_PUT(xml, "  <ModelExchange modelIdentifier=\"", self->identifier, "\"", states,
                " needsCompletedIntegratorStep=\"true\"/>\n");
    }
    CMR_PUT(xml, "  <CoSimulation modelIdentifier=\"", self->identifier,
            "\" canHandleVariableCommunicationStepSize=\"true\"");
    if (is_fmi3(self)) {
        CMR_PUT(xml, states, " mightReturnEarlyFromDoStep=\"true\" hasEventMode=\"true\"/>\n");
    } else {
        CMR_PUT(xml, " canGetAndSetFMUstate=\"true\" canSerializeFMUstate=\"true\""
                     " canNotUseMemoryManagementFunctions=\"true\"/>\n");
    }
}

static void describe_experiment(const cmr_fmu_options *options, cmr_output *xml)
{
    CMR_PUT(xml, "  <DefaultExperiment");
    cmr_put_real_attribute(xml, "startTime", options->start);
    cmr_put_real_attribute(xml, "stopTime", options->end);
    cmr_put_real_attribute(xml, "tolerance", options->relative_tolerance);
    cmr_put_real_attribute(xml, "stepSize", options->interval);
    CMR_PUT(xml, "/>\n");
}

typedef struct entry {
    const char *name, *causality, *variability;
    const char *initial, *units; /* or NULL */
    size_t reference;
    double start;
} entry;

static void describe_entry(const cmr_exporter *self, entry entry, cmr_output *xml)
{
    CMR_PUT(xml, is_fmi3(self) ? "    <Float64" : "    <ScalarVariable");
    cmr_put_attribute(xml, "name", entry.name);
    cmr_put_index_attribute(xml, "valueReference", entry.reference);
    cmr_put_attribute(xml, "causality", entry.causality);
    cmr_put_attribute(xml, "variability", entry.variability);
    cmr_put_attribute(xml, "initial", entry.initial);
    CMR_PUT(xml, is_fmi3(self) ? "" : "><Real");
    cmr_put_attribute(xml, "unit", entry.units);
    cmr_put_real_attribute(xml, "start", entry.start);
    CMR_PUT(xml, is_fmi3(self) ? "/>\n" : "/></ScalarVariable>\n");
}

static const char *variability_of(cmr_kind kind, cmr_causality causality)
{
    if (kind == CMR_KIND_PARAMETER && causality != CMR_CAUSALITY_OUTPUT) {
        return causality == CMR_CAUSALITY_CALCULATED_PARAMETER ? "fixed" : "tunable";
    }
    return kind == CMR_KIND_PARAMETER || kind == CMR_KIND_DISCRETE ? "discrete" : "continuous";
}

static entry entry_of(const cmr_exporter *self, size_t index)
{
    static const char *const causalities[] = {[CMR_CAUSALITY_LOCAL] = "local",
                                              [CMR_CAUSALITY_PARAMETER] = "parameter",
                                              [CMR_CAUSALITY_CALCULATED_PARAMETER] =
                                                  "calculatedParameter",
                                              [CMR_CAUSALITY_INPUT] = "input",
                                              [CMR_CAUSALITY_OUTPUT] = "output"};
    const cmr_variable_info *info = cmr_model_variable(self->model, index);
    const cmr_fmu_variable *variable = &self->variables[index];
    const char *initial = isnan(variable->start) ? "calculated" : "exact";
    return (entry){.name = info->name,
                   .causality = causalities[variable->causality],
                   .variability = variability_of(info->kind, variable->causality),
                   .initial = variable->causality == CMR_CAUSALITY_INPUT ? NULL : initial,
                   .units = variable->units,
                   .reference = 1 + index,
                   .start = variable->start};
}

static void describe_rates_and_indicators(const cmr_exporter *self, cmr_output *xml)
{
    cmr_fmu_references references = cmr_fmu_references_of(self->model);
    for (size_t i = 0; i < self->model->info.state_count; i++) {
        size_t state = self->model->info.states[i];
        CMR_PUT(xml, "    <Float64 name=\"der(");
        cmr_put_escaped(xml, cmr_model_variable(self->model, state)->name);
        CMR_PUT(xml, ")\"");
        cmr_put_index_attribute(xml, "valueReference", references.rates + i);
        cmr_put_index_attribute(xml, "derivative", references.variables + state);
        CMR_PUT(xml, "/>\n");
    }
    for (size_t i = references.indicators; i < references.count; i++) {
        cmr_phrase name = {.length = 0};
        cmr_phrase_add(&name, "event_indicator_%zu", i - references.indicators + 1);
        describe_entry(self, (entry){.name = name.text, .reference = i, .start = NAN}, xml);
    }
}

static void describe_variables(const cmr_exporter *self, cmr_output *xml)
{
    entry time = {"time", "independent", "continuous", .reference = 0, .start = NAN};
    if (self->model->info.time != CMR_NONE) {
        time.name = cmr_model_variable(self->model, self->model->info.time)->name;
        time.units = self->variables[self->model->info.time].units;
    }
    CMR_PUT(xml, "  <ModelVariables>\n");
    describe_entry(self, time, xml);
    for (size_t i = 0; i < self->model->info.variable_count; i++) {
        if (self->variables[i].causality != CMR_CAUSALITY_NONE) {
            describe_entry(self, entry_of(self, i), xml);
        }
    }
    if (is_fmi3(self)) {
        describe_rates_and_indicators(self, xml);
    }
    CMR_PUT(xml, "  </ModelVariables>\n");
}

static bool is_output(const cmr_fmu_variable *variable)
{
    return variable->causality == CMR_CAUSALITY_OUTPUT;
}

static bool is_initial_unknown(const cmr_fmu_variable *variable)
{
    return (is_output(variable) && isnan(variable->start)) ||
           variable->causality == CMR_CAUSALITY_CALCULATED_PARAMETER;
}

/* An output that no input reaches at once makes no algebraic loop when it is fed back. With no
 * `dependencies`, an importer takes it to depend on everything. */
static void describe_dependencies(const cmr_exporter *self, size_t index, cmr_output *xml)
{
    const cmr_variable_info *info = cmr_model_variable(self->model, index);
    if (info->kind == CMR_KIND_STATE && is_fmi3(self)) {
        cmr_put_index_attribute(xml, "dependencies", 1 + info->home);
    } else if (info->kind == CMR_KIND_STATE || info->kind == CMR_KIND_DISCRETE) {
        cmr_put_attribute(xml, "dependencies", "");
    }
}

/* FMI 3 lists variables by their references. FMI 2 counts them, from 1 for the time. */
static void list_variables(const cmr_exporter *self, const char *element,
                           bool (*is_listed)(const cmr_fmu_variable *), cmr_output *xml)
{
    bool has_group = false;
    for (size_t i = 0, position = 1; i < self->model->info.variable_count; i++) {
        position += self->variables[i].causality != CMR_CAUSALITY_NONE;
        if (!is_listed(&self->variables[i])) {
            continue;
        }
        if (is_fmi3(self)) {
            CMR_PUT(xml, "    <", element);
            cmr_put_index_attribute(xml, "valueReference", 1 + i);
        } else {
            if (!has_group) {
                CMR_PUT(xml, "    <", element, "s>\n");
            }
            has_group = true;
            CMR_PUT(xml, "      <Unknown");
            cmr_put_index_attribute(xml, "index", position);
        }
        if (is_listed == is_output) {
            describe_dependencies(self, i, xml);
        }
        CMR_PUT(xml, "/>\n");
    }
    if (has_group) {
        CMR_PUT(xml, "    </", element, "s>\n");
    }
}

static void list_range(const cmr_exporter *self, const char *element, size_t from, size_t to,
                       cmr_output *xml)
{
    for (size_t i = from; is_fmi3(self) && i < to; i++) {
        CMR_PUT(xml, "    <", element);
        cmr_put_index_attribute(xml, "valueReference", i);
        CMR_PUT(xml, "/>\n");
    }
}

static void describe_structure(const cmr_exporter *self, cmr_output *xml)
{
    cmr_fmu_references references = cmr_fmu_references_of(self->model);
    CMR_PUT(xml, "  <ModelStructure>\n");
    list_variables(self, "Output", is_output, xml);
    list_range(self, "ContinuousStateDerivative", references.rates, references.indicators, xml);
    list_variables(self, "InitialUnknown", is_initial_unknown, xml);
    list_range(self, "InitialUnknown", references.rates, references.indicators, xml);
    list_range(self, "EventIndicator", references.indicators, references.count, xml);
    CMR_PUT(xml, "  </ModelStructure>\n");
}

void cmr_describe_fmu(const cmr_exporter *exporter, cmr_output *xml)
{
    cmr_phrase tool = {.length = 0};
    cmr_phrase_add(&tool, "cellml-reset %d.%d.%d", CMR_VERSION_MAJOR, CMR_VERSION_MINOR,
                   CMR_VERSION_PATCH);
    CMR_PUT(xml, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<fmiModelDescription");
    cmr_put_attribute(xml, "fmiVersion", is_fmi3(exporter) ? "3.0" : "2.0");
    cmr_put_attribute(xml, "modelName", exporter->identifier);
    cmr_put_attribute(xml, is_fmi3(exporter) ? "instantiationToken" : "guid", exporter->token.text);
    cmr_put_attribute(xml, "generationTool", tool.text);
    cmr_put_attribute(xml, "variableNamingConvention",
                      has_structured_names(exporter->model) ? "structured" : "flat");
    CMR_PUT(xml, ">\n");
    describe_interfaces(exporter, xml);
    cmr_describe_fmu_units(exporter, xml);
    CMR_PUT(xml, "  <LogCategories>\n"
                 "    <Category name=\"logStatusError\"/>\n"
                 "    <Category name=\"logStatusWarning\"/>\n"
                 "    <Category name=\"logEvents\"/>\n"
                 "  </LogCategories>\n");
    describe_experiment(exporter->options, xml);
    describe_variables(exporter, xml);
    describe_structure(exporter, xml);
    CMR_PUT(xml, "</fmiModelDescription>\n");
}
