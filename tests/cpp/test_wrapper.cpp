// The C++ wrapper. Most tests use the cascade example: B rises from 3, and at t = 1 three changes
// take A to 3 and B to 6.
#include <cellml_reset.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <sstream>
#include <thread>

// Last, because it defines fail() as a macro.
#include <check.h>

static_assert(std::is_convertible_v<std::vector<double> &, cmr::Span<double>>);
static_assert(std::is_convertible_v<std::vector<double>, cmr::Span<const double>>);
static_assert(!std::is_convertible_v<std::vector<double>, cmr::Span<double>>, "it would dangle");

namespace
{

using Vector = std::vector<double>;

cmr::Model example(const std::string &name, const cmr::LoadOptions &options = {})
{
    return cmr::Model::load_file(SOURCE_FOLDER "/examples/models/" + name + ".cellml", options);
}

template <class Exception = cmr::Error, class Action>
Exception thrown_by(const Action &action)
{
    try {
        action();
    } catch (const Exception &exception) {
        return exception;
    }
    ck_abort_msg("nothing was thrown");
    std::abort();
}

template <class Action>
void expect_refusal(const Action &action)
{
    ck_assert_int_eq(thrown_by(action).status(), CMR_ERROR_ARGUMENT);
}

struct HostsOwn : std::exception {
};

cmr::Integrator euler(cmr::Instance &cell)
{
    cmr::Integrator integrator;
    integrator.step = [&cell](double &t, cmr::Span<double> y, double stop) {
        std::array<double, 1> rate{};
        cell.rates(t, y, rate);
        const double next = std::min(t + 0.3, stop);
        y[0] += (next - t) * rate[0];
        t = next;
    };
    return integrator;
}

void expect_right_ending(cmr::Instance &cell, double t, Vector y)
{
    cmr::Integrator integrator = euler(cell);
    ck_assert(cell.advance(integrator, t, y, 2, 2) == cmr::Outcome::ok);
    ck_assert_double_eq_tol(y[0], 7, 1e-9);
}

const char *const IMPORTER = "<model name='m' xmlns='http://www.cellml.org/cellml/2.0#'>"
                             "<import xmlns:xlink='http://www.w3.org/1999/xlink' xlink:href='part'>"
                             "<component name='copy' component_ref='main'/></import></model>";

START_TEST(a_model_is_described)
{
    cmr::LoadOptions options;
    options.time = "t";
    options.values = {{"peek", 20}};
    ck_assert_int_eq(thrown_by([&] { example("izhikevich", options); }).status(), CMR_ERROR_NAME);
    options.values = {{"peak", 20}};
    options.supplied = {"I"};
    const cmr::Model model = example("izhikevich", options);
    ck_assert_uint_eq(model.describe().state_count, 2);
    ck_assert_int_eq(model.variable(model.find("I")).kind, CMR_KIND_SUPPLIED);
    ck_assert_str_eq(model.rule(1).name, "adapt");
    expect_refusal([&] { model.variable(CMR_NONE); });
    expect_refusal([&] { model.rule(2); });
    const cmr::Error error = thrown_by([&] { model.find("peek"); });
    ck_assert_int_eq(error.status(), CMR_ERROR_NAME);
    ck_assert(std::string(error.what()).find("peak") != std::string::npos);
}
END_TEST

START_TEST(sensitivities_are_more_states)
{
    cmr::LoadOptions options;
    options.sensitivities = {"I", "peak"};
    const cmr::Model model = example("izhikevich", options);
    ck_assert_uint_eq(model.describe().state_count, 6);
    ck_assert_uint_eq(model.describe().sensitivities[1], model.find("peak"));
    ck_assert_uint_eq(model.variable(model.find("d(v)/d(peak)")).state, 3);
}
END_TEST

START_TEST(a_failed_load_carries_its_diagnostics)
{
    int seen = 0;
    cmr::LoadOptions options;
    options.on_diagnostic = [&](const cmr::Diagnostic &) { seen++; };
    const cmr::Error error = thrown_by([&] { cmr::Model::load_memory("\n<a", "m.xml", options); });
    ck_assert_int_eq(error.status(), CMR_ERROR_MODEL);
    ck_assert_uint_eq(error.diagnostics().size(), seen);
    ck_assert_str_eq(error.diagnostics().at(0).file.c_str(), "m.xml");
    ck_assert_uint_eq(error.diagnostics().at(0).line, 2);
    ck_assert_int_eq(thrown_by([] { cmr::Model::load_memory({}); }).status(), CMR_ERROR_MODEL);

    options.on_diagnostic = [](const cmr::Diagnostic &) { throw HostsOwn(); };
    thrown_by<HostsOwn>([&] { cmr::Model::load_memory("<a", "", options); });
}
END_TEST

START_TEST(imports_come_from_a_lambda)
{
    cmr::LoadOptions options;
    auto load = [&] { return cmr::Model::load_memory(IMPORTER, "folder/m", options); };
    options.read_import = [](const std::string &path) {
        ck_assert_str_eq(path.c_str(), "folder/part");
        std::ostringstream bytes;
        bytes << std::ifstream(SOURCE_FOLDER "/examples/models/cascade.cellml").rdbuf();
        return bytes.str();
    };
    ck_assert_uint_eq(load().describe().rule_count, 2);
    options.read_import = [](const std::string &) { return std::nullopt; };
    ck_assert_int_eq(thrown_by(load).status(), CMR_ERROR_MODEL);
    options.read_import = [](const std::string &) -> std::string { throw HostsOwn(); };
    thrown_by<HostsOwn>(load);
}
END_TEST

START_TEST(protocols_and_columns_are_passed_on)
{
    cmr::LoadOptions options;
    options.protocols = {{"var u = 1"}, {"x := steps(d.a, d.b, u)", "second.cmr"}};
    options.columns = {{"d.a", {0, 1}}, {"d.b", {5, 7}}};
    auto load = [&] { return cmr::Model::load_memory("var x = 0; ode(x) = 0", "m.cmr", options); };
    cmr::Instance cell(load());
    std::vector<double> y(1);
    cell.start(0, y);
    ck_assert_double_eq(y[0], 7);
    options.protocols[1].text = std::nullopt;
    ck_assert(thrown_by(load).diagnostics().at(0).file == "second.cmr");
}
END_TEST

START_TEST(values_rates_and_tests)
{
    cmr::LoadOptions options;
    options.flags = CMR_LOAD_JACOBIAN;
    const cmr::Model model = example("dividing_cell", options);
    cmr::Instance cell(model);
    std::array<double, 1> y{}, one{};
    std::array<double, 2> two{};
    cell.set_initial(model.find("volume"), 1.5);
    cell.initialize(0, y);
    cell.set(model.find("growth"), 2);
    cell.rates(0, y, one);
    ck_assert_double_eq(one[0], 3);
    for (auto layout : {CMR_JACOBIAN_ROWS, CMR_JACOBIAN_SPARSE, CMR_JACOBIAN_DIAGONAL}) {
        cell.jacobian(0, y, layout, one);
        ck_assert_double_eq(std::exchange(one[0], 0), 2);
    }
    cell.tests(0, y, two);
    ck_assert_double_eq(two[1], -0.5);
    cell.get(0, y, std::vector{model.find("growth"), model.find("volume")}, two);
    ck_assert_double_eq(two[1], 1.5);

    y[0] = 2.0001;
    ck_assert(cell.resolve(1, y) == cmr::Outcome::ok);
    y[0] = 2.0002;
    ck_assert(cell.resolve(2, y, std::array{1, 1}) == cmr::Outcome::restart);
    ck_assert_double_eq(cell.get(2, y, model.find("generation")), 1);
}
END_TEST

START_TEST(lengths_are_checked)
{
    cmr::Instance cell(example("cascade"));
    Vector y(1), two(2), none;
    expect_refusal([&] { cell.start(0, none); });
    expect_refusal([&] { cell.rates(0, y, two); });
    expect_refusal([&] { cell.jacobian(0, y, CMR_JACOBIAN_ROWS, two); });
    expect_refusal([&] { cell.tests(0, y, y); });
    expect_refusal([&] { cell.resolve(0, y, std::array{1}); });
    expect_refusal([&] { cell.get(0, y, std::vector<std::size_t>(2), y); });
}
END_TEST

START_TEST(the_hosts_own_loop)
{
    std::vector<cmr_change> changes;
    cmr::InstanceOptions options;
    options.on_change = [&](const cmr_change &change) { changes.push_back(change); };
    cmr::Instance cell(example("cascade"), options);
    Vector y(1);
    double t = 0;
    cell.start(t, y);
    const cmr::NextStop next = cell.next_stop(t, y, 2);
    ck_assert(next.outcome == cmr::Outcome::restart);
    t = next.stop;
    y[0] += t;
    auto line = [](double at, cmr::Span<double> state) { state[0] = 3 + at; };
    ck_assert(cell.step_done(t, y, line) == cmr::Outcome::restart);
    ck_assert_double_eq_tol(t, 1, 1e-12);
    ck_assert_uint_eq(changes.size(), 3);

    t = cell.next_stop(t, y, 2).stop;
    y[0] += 1;
    ck_assert(cell.step_done(t, y) == cmr::Outcome::ok);
}
END_TEST

START_TEST(an_integrator_of_lambdas_is_kept_between_calls)
{
    cmr::Instance cell(example("cascade"));
    cmr::Integrator integrator = euler(cell);
    int restarts = 0, bounds = 0;
    double t = 0, offset = 0;
    integrator.restart = [&](double at, cmr::Span<const double> y) {
        offset = y[0] - at;
        restarts++;
    };
    integrator.interpolate = [&](double at, cmr::Span<double> y) { y[0] = offset + at; };
    integrator.bound = [&](cmr::Span<const std::size_t>, cmr::Span<double> distances) {
        std::fill(distances.begin(), distances.end(), 0.31);
        bounds++;
    };
    Vector y(1);
    cell.start(t, y);
    for (int i = 1; i <= 8; i++) {
        cell.advance(integrator, t, y, i * 0.25, 2);
    }
    ck_assert_double_eq_tol(y[0], 7, 1e-9);
    ck_assert_int_eq(restarts, 2);
    ck_assert_int_gt(bounds, 0);
}
END_TEST

START_TEST(an_exception_from_an_integrator_comes_out_as_itself)
{
    cmr::Instance cell(example("cascade"));
    cmr::Integrator integrator = euler(cell);
    auto fail = [](auto &&...) { throw HostsOwn(); };
    if (_i == 0) {
        integrator.step = fail;
    } else if (_i == 1) {
        integrator.restart = fail;
    } else {
        integrator.interpolate = fail;
    }
    Vector y(1);
    double t = 0;
    cell.start(t, y);
    thrown_by<HostsOwn>([&] { cell.advance(integrator, t, y, 2, 2); });
    expect_right_ending(cell, t, y);
}
END_TEST

START_TEST(an_observer_stops_or_throws)
{
    int calls = 0;
    cmr::InstanceOptions options;
    options.on_change = [&](const cmr_change &) {
        calls++;
        return _i ? throw HostsOwn() : cmr::Next::stop;
    };
    cmr::Instance cell(example("cascade"), options);
    cmr::Integrator integrator = euler(cell);
    Vector y(1);
    double t = 0;
    cell.start(t, y);
    auto advance = [&] {
        ck_assert(cell.advance(integrator, t, y, 2, 2) == cmr::Outcome::stopped);
    };
    if (_i) {
        thrown_by<HostsOwn>(advance);
    } else {
        advance();
    }
    ck_assert_int_eq(calls, _i ? 1 : 3);
    ck_assert_double_eq(y[0], 6);
    expect_right_ending(cell, t, y);
}
END_TEST

START_TEST(a_failed_run_carries_its_diagnostic)
{
    std::string heard;
    cmr::InstanceOptions options;
    options.change_limit = 1;
    options.on_diagnostic = [&](const cmr::Diagnostic &diagnostic) { heard = diagnostic.text; };
    cmr::Instance cell(example("cascade"), options);
    Vector y(1);
    cell.start(0, y);
    const cmr::Error error = thrown_by([&] { expect_right_ending(cell, 0, y); });
    ck_assert_int_eq(error.status(), CMR_ERROR_UNSETTLED);
    ck_assert_str_eq(error.diagnostics().at(0).code.c_str(), "reset-unsettled");
    ck_assert_str_eq(error.what(), heard.c_str());
}
END_TEST

START_TEST(instances_move_and_outlive_their_model)
{
    int changes = 0;
    std::vector<cmr::Instance> cells;
    Vector y(1);
    {
        const cmr::Model model = example("cascade");
        cmr::InstanceOptions options;
        options.on_change = [&](const cmr_change &) { changes++; };
        for (int i = 0; i < 3; i++) {
            cells.emplace_back(model, options).start(0, y);
        }
    }
    expect_right_ending(cells[0], 0, y);
    cells[0].copy_from(cells[1]);
    cells[1] = std::move(cells[0]);
    expect_right_ending(cells[1], 0, y);
    ck_assert_int_eq(changes, 6);
    expect_refusal([&] { cells[0].start(0, y); });
}
END_TEST

START_TEST(a_run_is_saved_as_bytes)
{
    const cmr::Model model = example("cascade");
    cmr::Instance first(model), second(example("cascade"));
    double t = 0;
    Vector y(1), restored(1);
    first.start(t, y);
    cmr::Integrator integrator = euler(first);
    first.advance(integrator, t, y, 1, 1);
    std::vector<unsigned char> bytes = first.save(t, y);
    t = 0;
    second.restore(bytes, t, restored);
    ck_assert(t == 1 && restored == y && second.get(t, y, model.find("A")) == 3);
    bytes.pop_back();
    expect_refusal([&] { second.restore(bytes, t, restored); });
}
END_TEST

// Cell c grows at the rate c, so in an Euler step of 0.6 from a volume of 1, cells 2 and 3 divide.
struct Colony {
    explicit Colony(cmr::InstanceOptions cell = {}) : batch(model, options(std::move(cell)))
    {
        growth = {0, 1, 2, 3};
        batch.initialize(all, 0, y);
        batch.resolve(all, 0, y);
    }

    cmr::BatchOptions options(cmr::InstanceOptions cell)
    {
        return {4, 0, 2, std::move(cell), {model.find("growth")}, growth, {model.find("t")}};
    }

    cmr::Model model = example("dividing_cell", {CMR_LOAD_JACOBIAN, {}, {}, {}, {}});
    std::array<double, 4> growth{}, y{};
    cmr::Range all{0, 4};
    cmr::Batch batch;
};

START_TEST(a_batch_is_stepped)
{
    Colony colony;
    Vector rates(8), diagonal(4);
    colony.batch.rates(colony.all, 5, colony.y, rates, diagonal);
    ck_assert(rates == Vector({0, 1, 2, 3, 5, 5, 5, 5}));
    ck_assert(diagonal == Vector({0, 1, 2, 3}));
    expect_refusal([&] { colony.batch.rates(colony.all, 0, colony.y, diagonal); });

    colony.batch.set(colony.model.find("full_size"), 2.5);
    Vector after{1, 1.6, 2.2, 2.8};
    colony.batch.step_done(colony.all, 0, colony.y, 0.6, after);
    ck_assert(after == Vector({1, 1.6, 2.2, 1.4}));
    ck_assert_uint_eq(colony.all.fired().size(), 1);
    ck_assert_uint_eq(colony.all.fired()[0], 3);
}
END_TEST

START_TEST(a_list_of_structs_takes_a_rush_larsen_step_and_is_restored)
{
    Colony colony;
    cmr::BatchOptions options = colony.options({});
    options.outputs = {colony.model.describe().states[0]};
    options.output_kinds = {CMR_OUTPUT_SLOPE};
    options.state_cell_stride = 2;
    options.method = CMR_STEP_RUSH_LARSEN;
    options.lookups = {{colony.model.find("growth"), 0, 4}};
    options.step = 0.1;
    cmr::Batch batch(colony.model, options);
    colony.growth = {0, 1, 2, 3};
    Vector y(7), slopes(4);
    cmr::Range odd = cmr::Range::of({1, 3});
    batch.start(odd, 0, y);
    const std::vector<unsigned char> saved = batch.save(odd, 0, y);
    batch.step(odd, 0, 0.1, y, slopes);
    ck_assert_double_eq_tol(y[6], std::exp(0.3), 1e-4);
    ck_assert(slopes == Vector({0, 1, 0, 3}));
    double time = 9;
    batch.restore(odd, saved, time, y);
    ck_assert(time == 0 && y == Vector({0, 0, 1, 0, 0, 0, 1}));
    expect_refusal([&] { batch.step(odd, 0, 0.1, slopes); });
}
END_TEST

START_TEST(a_failing_cell_throws_once_the_rest_are_done)
{
    Colony colony;
    Vector after{1, std::numeric_limits<double>::quiet_NaN(), 2.2, 2.8};
    const cmr::Error error =
        thrown_by([&] { colony.batch.step_done(colony.all, 0, colony.y, 0.6, after); });
    ck_assert_str_eq(error.diagnostics().at(0).code.c_str(), "not-finite");
    ck_assert_uint_eq(error.diagnostics().at(0).cell, 1);
    ck_assert_uint_ne(error.diagnostics().at(0).variable, CMR_NONE);
    ck_assert_double_eq(error.diagnostics().at(0).time, 0.6);
    ck_assert_uint_eq(colony.all.failed().size(), 1);
    ck_assert_uint_eq(colony.all.failed()[0], 1);
    ck_assert_double_eq(after[3], 1.4);
}
END_TEST

START_TEST(each_thread_gets_its_own_exception)
{
    cmr::InstanceOptions options;
    options.on_change = [](const cmr_change &change) {
        throw std::domain_error(std::to_string(change.cell));
    };
    Colony colony(options);
    std::array<std::string, 2> caught;
    auto work = [&](std::size_t thread) {
        cmr::Range range(2 + thread, 1, thread);
        auto step = [&] { colony.batch.euler(range, 0, 0.6, colony.y); };
        caught[thread] = thrown_by<std::domain_error>(step).what();
    };
    std::thread other(work, 1);
    work(0);
    other.join();
    ck_assert(caught[0] == "2" && caught[1] == "3");
}
END_TEST

START_TEST(a_model_is_shown_written_and_converted)
{
    const cmr::Model model = example("heart_cell");
    const std::size_t voltage = model.find("@membrane_voltage");
    ck_assert(model.conversion(voltage, "V").scale == 0.001);
    ck_assert_int_eq(thrown_by([&] { model.conversion(voltage, "ms"); }).status(), CMR_ERROR_NAME);
    ck_assert(model.show({voltage}).find("\nV := -85\n") != std::string::npos);
    ck_assert(model.show().size() > model.show({voltage}).size());
    expect_refusal([&] { model.show({1000}); });
    ck_assert(cmr::Model::load_memory(model.write()).find("@membrane_voltage") == voltage);
}
END_TEST

} // namespace

extern "C" void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_run_is_saved_as_bytes);
    tcase_add_test(tests, a_model_is_described);
    tcase_add_test(tests, sensitivities_are_more_states);
    tcase_add_test(tests, a_model_is_shown_written_and_converted);
    tcase_add_test(tests, a_failed_load_carries_its_diagnostics);
    tcase_add_test(tests, imports_come_from_a_lambda);
    tcase_add_test(tests, protocols_and_columns_are_passed_on);
    tcase_add_test(tests, values_rates_and_tests);
    tcase_add_test(tests, lengths_are_checked);
    tcase_add_test(tests, the_hosts_own_loop);
    tcase_add_test(tests, an_integrator_of_lambdas_is_kept_between_calls);
    tcase_add_loop_test(tests, an_exception_from_an_integrator_comes_out_as_itself, 0, 3);
    tcase_add_loop_test(tests, an_observer_stops_or_throws, 0, 2);
    tcase_add_test(tests, a_failed_run_carries_its_diagnostic);
    tcase_add_test(tests, instances_move_and_outlive_their_model);
    tcase_add_test(tests, a_batch_is_stepped);
    tcase_add_test(tests, a_list_of_structs_takes_a_rush_larsen_step_and_is_restored);
    tcase_add_test(tests, a_failing_cell_throws_once_the_rest_are_done);
    tcase_add_test(tests, each_thread_gets_its_own_exception);
}
