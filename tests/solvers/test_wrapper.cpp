// The C++ wrapper of the solvers. B rises from 3, and at t = 1 three changes take A to 3, B to 6.
#include <cellml_reset_solvers.hpp>

#include <cmath>
#include <iostream>

namespace
{

void require(bool holds, const char *what)
{
    if (!holds) {
        throw std::logic_error(what);
    }
}

template <class Exception, class Action>
std::string thrown_by(const Action &action)
{
    try {
        action();
    } catch (const Exception &exception) {
        return exception.what();
    }
    throw std::logic_error("nothing was thrown");
}

void run_all(const cmr::Model &model)
{
    int changes = 0;
    cmr::SolverOptions options;
    options.instance.on_change = [&](const cmr_change &) { changes++; };
    cmr::Solver first(model, options);
    cmr::Solver solver = std::move(first);
    solver.instance().set_initial(model.find("B"), 3.5);

    cmr::RunOptions run;
    run.end = 1;
    run.interval = 0.5;
    run.columns = {model.find("B")};
    solver.run(run);
    const cmr_result &result = solver.result();
    require(result.row_count == 3 && result.change_count == 3 && changes == 3, "a whole run");
    require(std::abs(result.values[2] - 6.5) < 1e-9, "an initial value");

    double time = result.time;
    std::vector<double> y(result.state, result.state + 1);
    solver.advance(time, y, 2, 2);
    require(std::abs(y[0] - 7.5) < 1e-9, "advancing");

    run.on_row = [](double, cmr::Span<const double>) { throw std::range_error("mine"); };
    require(thrown_by<std::range_error>([&] { solver.run(run); }) == "mine", "a callback's own");
    run.end = -1;
    require(thrown_by<cmr::Error>([&] { solver.run(run); }).find("order") != std::string::npos,
            "a bad run");
    options.method = CMR_METHOD_EULER;
    require(thrown_by<cmr::Error>([&] {
                cmr::Solver(model, options).result();
            }).find("needs a step") != std::string::npos,
            "a bad solver");
}

} // namespace

int main(int argc, char **argv)
{
    try {
        run_all(cmr::Model::load_file(argc > 1 ? argv[1] : ""));
    } catch (const std::exception &exception) {
        std::cerr << exception.what() << '\n';
        return 1;
    }
}
