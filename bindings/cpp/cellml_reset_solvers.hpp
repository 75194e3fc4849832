// SPDX-License-Identifier: BSD-3-Clause
// libcellml-reset-solvers for C++17, header-only. cellml_reset_solvers.h says what each part does.
#ifndef CELLML_RESET_SOLVERS_HPP
#define CELLML_RESET_SOLVERS_HPP

#include "cellml_reset.hpp"

#include <cellml_reset_solvers.h>

#include <optional>

namespace cmr
{

/// See cmr_solver_options.
struct SolverOptions {
    cmr_method method = CMR_METHOD_DEFAULT;
    double relative_tolerance = 0;
    double absolute_tolerance = 0;
    std::vector<double> absolute_tolerances;
    double step = 0;
    double max_step = 0;
    InstanceOptions instance;
};

/// See cmr_run_options. A callback ends the run by throwing.
struct RunOptions {
    std::uint64_t flags = 0;
    double start = 0;
    double end = 0;
    double interval = 0;
    std::vector<double> times;
    std::optional<std::vector<std::size_t>> columns;
    std::vector<double> state;
    std::function<void(double time, Span<const double> values)> on_row, on_point;
    std::size_t point_count = 0;
    std::function<void(double time)> on_progress;
};

/// For one thread at a time. It can be moved but not copied.
class Solver
{
public:
    explicit Solver(const Model &model, SolverOptions options = {})
        : instance_(Instance::Borrowed(), model, std::move(options.instance))
    {
        // The cause of a refusal is only told to a handler, which then serves the solver for good.
        InstanceOptions &running = *instance_.options_;
        DiagnosticHandler hosts = std::move(running.on_diagnostic);
        std::vector<Diagnostic> errors;
        running.on_diagnostic = [&errors](const Diagnostic &error) { errors.push_back(error); };
        const cmr_instance_options instance = detail::c_options(running);
        cmr_solver_options c{};
        c.size = sizeof c;
        c.instance = &instance;
        c.relative_tolerance = options.relative_tolerance;
        c.absolute_tolerance = options.absolute_tolerance;
        if (!options.absolute_tolerances.empty()) {
            c.absolute_tolerances =
                instance_.state(Span<const double>(options.absolute_tolerances));
        }
        c.step = options.step;
        c.max_step = options.max_step;
        c.method = options.method;
        cmr_solver *made = nullptr;
        const cmr_status status = cmr_solver_new(model.handle(), &c, &made);
        handle_.reset(made);
        instance_.handle_.reset(cmr_solver_instance(made));
        running.on_diagnostic = hosts ? std::move(hosts) : [](const Diagnostic &) {};
        detail::rethrow_from_callback();
        if (status < 0) {
            detail::fail(status, std::move(errors));
        }
    }

    /// It is the solver's: do not move from it.
    Instance &instance() noexcept { return instance_; }

    Outcome advance(double &time, Span<double> y, double until, double end)
    {
        return check(cmr_solver_advance(handle_.get(), &time, instance_.state(y), until, end));
    }

    Outcome run(const RunOptions &options)
    {
        static constexpr std::size_t no_columns[] = {0};
        cmr_run_options c{};
        c.size = sizeof c;
        c.flags = options.flags;
        c.start = options.start;
        c.end = options.end;
        c.interval = options.interval;
        c.times = options.times.empty() ? nullptr : options.times.data();
        c.time_count = options.times.size();
        if (options.columns) {
            c.columns = options.columns->empty() ? no_columns : options.columns->data();
            c.column_count = options.columns->size();
        }
        if ((options.flags & CMR_RUN_RESUME) != 0 || !options.state.empty()) {
            c.state = instance_.state(Span<const double>(options.state));
        }
        c.context = const_cast<RunOptions *>(&options);
        c.on_row = options.on_row ? c_on_values<&RunOptions::on_row> : nullptr;
        c.on_point = options.on_point ? c_on_values<&RunOptions::on_point> : nullptr;
        c.point_count = options.point_count;
        c.on_progress = options.on_progress ? c_on_progress : nullptr;
        const cmr_result *result = nullptr;
        const cmr_status status = cmr_solver_run(handle_.get(), &c, &result);
        result_ = result ? result : result_;
        return check(status);
    }

    /// What the latest run gave, even if it threw.
    const cmr_result &result() const
    {
        return detail::found(handle_ ? result_ : nullptr, "the solver has not run");
    }

private:
    struct Free {
        void operator()(cmr_solver *solver) const noexcept { cmr_solver_free(solver); }
    };

    template <auto callback>
    static int c_on_values(void *context, double time, const double *values,
                           std::size_t count) noexcept
    {
        const auto &options = *static_cast<const RunOptions *>(context);
        return detail::guard([&] { (options.*callback)(time, {values, count}); });
    }

    static int c_on_progress(void *context, double time) noexcept
    {
        return detail::guard([&] { static_cast<const RunOptions *>(context)->on_progress(time); });
    }

    Outcome check(cmr_status status) const
    {
        detail::rethrow_from_callback();
        if (status >= 0) {
            return static_cast<Outcome>(status);
        }
        if (const cmr_diagnostic *error = cmr_solver_last_error(handle_.get())) {
            detail::fail(status, {Diagnostic(*error)});
        }
        detail::fail(status);
    }

    Instance instance_;
    std::unique_ptr<cmr_solver, Free> handle_;
    const cmr_result *result_ = nullptr;
};

} // namespace cmr

#endif
