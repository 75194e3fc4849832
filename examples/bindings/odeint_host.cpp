// Boost.Odeint's dense-output Dormand-Prince stepper as the host. It prints each change, and then
// the final state.
#include <cellml_reset.hpp>

#include <boost/numeric/odeint/stepper/generation.hpp>

#include <algorithm>
#include <cstdio>

namespace odeint = boost::numeric::odeint;
using State = std::vector<double>;

static void simulate(cmr::Instance &cell, State &y, double end)
{
    auto stepper = odeint::make_dense_output(1e-11, 1e-11, odeint::runge_kutta_dopri5<State>());
    auto rates = [&](const State &x, State &dxdt, double t) { cell.rates(t, x, dxdt); };
    State between(y.size());
    auto interpolate = [&](double t, cmr::Span<double> x) {
        stepper.calc_state(t, between);
        std::copy(between.begin(), between.end(), x.begin());
    };

    double t = 0, h = 1e-6 * end;
    cell.start(t, y);
    while (t < end) {
        auto [stop, outcome] = cell.next_stop(t, y, end);
        // Odeint has no stop time, so the step that would pass it is begun afresh, shorter.
        if (outcome == cmr::Outcome::restart || t + h >= stop) {
            stepper.initialize(y, t, std::min(h, stop - t));
        }
        t = std::min(stepper.do_step(rates).second, stop);
        h = stepper.current_time_step();
        y = stepper.current_state();
        cell.step_done(t, y, interpolate); // may move t and y back to a reset
    }
}

int main(int argc, char **argv)
try {
    if (argc != 3) {
        throw std::invalid_argument("usage: odeint_host MODEL END");
    }
    const auto model = cmr::Model::load_file(argv[1]);
    cmr::InstanceOptions options;
    options.on_change = [&](const cmr_change &change) {
        std::printf("t = %.9f: %s %.9g -> %.9g\n", change.time,
                    model.variable(change.variable).name, change.before, change.after);
    };
    cmr::Instance cell(model, options);
    State y(model.describe().state_count);
    simulate(cell, y, std::stod(argv[2]));
    for (std::size_t i = 0; i < y.size(); i++) {
        std::printf("%s = %.9g\n", model.variable(model.describe().states[i]).name, y[i]);
    }
} catch (const std::exception &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
