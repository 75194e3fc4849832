// SPDX-License-Identifier: BSD-3-Clause
// One simulation, at each of the three depths: one point, the host's loop, the library driving.
#ifndef CELLML_RESET_INSTANCE_HPP
#define CELLML_RESET_INSTANCE_HPP

#include "callbacks.hpp"
#include "model.hpp"

namespace cmr
{

/// The answer of Instance::next_stop().
struct NextStop {
    double stop;
    Outcome outcome;
};

/// For one thread at a time. It keeps its model alive, and can be moved but not copied.
class Instance
{
public:
    explicit Instance(const Model &model, InstanceOptions options = {})
        : info_(&model.describe()), options_(std::make_unique<InstanceOptions>(std::move(options)))
    {
        detail::Errors errors;
        const cmr_instance_options c = detail::c_options(*options_);
        cmr_instance *made = nullptr;
        const cmr_status status = cmr_instance_new(model.handle(), &c, &made);
        handle_.reset(made);
        errors.check(status);
    }

    /// Saves or restores.
    void copy_from(const Instance &other)
    {
        check(cmr_instance_copy(handle(), other.handle_.get()));
    }

    std::size_t unproved_count() const { return cmr_unproved_count(handle_.get()); }

    std::vector<unsigned char> save(double time, Span<const double> y)
    {
        std::size_t length = 0;
        check(cmr_instance_save(handle(), time, state(y), nullptr, 0, &length));
        std::vector<unsigned char> bytes(length);
        check(cmr_instance_save(handle(), time, state(y), bytes.data(), length, &length));
        return bytes;
    }

    void restore(Span<const unsigned char> bytes, double &time, Span<double> y)
    {
        check(cmr_instance_restore(handle(), bytes.data(), bytes.size(), &time, state(y)));
    }

    void set_initial(std::size_t variable, double value)
    {
        check(cmr_set_initial(handle(), variable, value));
    }

    void set(std::size_t variable, double value) { check(cmr_set(handle(), variable, value)); }

    void get(double time, Span<const double> y, Span<const std::size_t> variables,
             Span<double> values)
    {
        check(cmr_get(handle(), time, state(y), variables.data(), variables.size(),
                      detail::sized(values, variables.size(), "values")));
    }

    double get(double time, Span<const double> y, std::size_t variable)
    {
        double value = 0;
        get(time, y, {&variable, 1}, {&value, 1});
        return value;
    }

    void rates(double time, Span<const double> y, Span<double> rates)
    {
        check(
            cmr_rates(handle(), time, state(y), detail::sized(rates, info().state_count, "rates")));
    }

    void jacobian(double time, Span<const double> y, cmr_jacobian_layout layout,
                  Span<double> values)
    {
        std::size_t length = info().state_count;
        if (layout == CMR_JACOBIAN_SPARSE) {
            length = info().jacobian_count;
        } else if (layout != CMR_JACOBIAN_DIAGONAL) {
            length *= length;
        }
        check(cmr_jacobian(handle(), time, state(y), layout,
                           detail::sized(values, length, "values")));
    }

    void tests(double time, Span<const double> y, Span<double> differences)
    {
        check(cmr_tests(handle(), time, state(y),
                        detail::sized(differences, info().rule_count, "differences")));
    }

    void initialize(double time, Span<double> y)
    {
        check(cmr_initialize(handle(), time, state(y)));
    }

    Outcome start(double time, Span<double> y)
    {
        return check(cmr_start(handle(), time, state(y)));
    }

    Outcome resolve(double time, Span<double> y)
    {
        return check(cmr_resolve(handle(), time, state(y), nullptr));
    }

    Outcome resolve(double time, Span<double> y, Span<const int> located)
    {
        return check(cmr_resolve(handle(), time, state(y),
                                 detail::sized(located, info().rule_count, "located")));
    }

    [[nodiscard]] NextStop next_stop(double time, Span<double> y, double end)
    {
        double stop = time;
        const Outcome outcome = check(cmr_next_stop(handle(), time, state(y), end, &stop));
        return {stop, outcome};
    }

    Outcome step_done(double &time, Span<double> y)
    {
        return check(cmr_step_done(handle(), &time, state(y), nullptr, nullptr));
    }

    /// `interpolate` is called as `interpolate(double time, cmr::Span<double> y)`.
    template <class Interpolate>
    Outcome step_done(double &time, Span<double> y, Interpolate &&interpolate)
    {
        auto fill = [&](double at, double *values) { interpolate(at, Span(values, y.size())); };
        const cmr_interpolate_fn call = [](void *context, double at, double *values) noexcept {
            return detail::guard([&] { (*static_cast<decltype(fill) *>(context))(at, values); });
        };
        return check(cmr_step_done(handle(), &time, state(y), call, &fill));
    }

    Outcome advance(Integrator &integrator, double &time, Span<double> y, double until, double end)
    {
        return advance(integrator.c_integrator(info().state_count), time, y, until, end);
    }

    /// For an integrator written in C, such as `*cmr_cvode_integrator(cvode)`.
    Outcome advance(const cmr_integrator &integrator, double &time, Span<double> y, double until,
                    double end)
    {
        return check(cmr_advance(handle(), &integrator, &time, state(y), until, end));
    }

    /// For C code that only evaluates. Whatever can reach a callback must go through a method.
    cmr_instance *handle() noexcept { return handle_.get(); }

private:
    friend class Solver;

    struct Borrowed {
    };

    struct Free {
        bool is_owner;
        void operator()(cmr_instance *instance) const noexcept
        {
            cmr_instance_free(is_owner ? instance : nullptr);
        }
    };

    /// A view of a solver's instance, whose handle the solver then gives it.
    Instance(Borrowed /*tag*/, const Model &model, InstanceOptions options)
        : info_(&model.describe()), options_(std::make_unique<InstanceOptions>(std::move(options))),
          handle_(nullptr, Free{false})
    {
    }

    const cmr_model_info &info() const
    {
        return detail::found(handle_ ? info_ : nullptr, "the instance has been moved from");
    }

    template <class T>
    T *state(Span<T> y) const
    {
        return detail::sized(y, info().state_count, "y");
    }

    Outcome check(cmr_status status) const
    {
        detail::rethrow_from_callback();
        if (status >= 0) {
            return static_cast<Outcome>(status);
        }
        if (const cmr_diagnostic *error = cmr_last_error(handle_.get())) {
            detail::fail(status, {Diagnostic(*error)});
        }
        detail::fail(status);
    }

    const cmr_model_info *info_;
    std::unique_ptr<InstanceOptions> options_; // on the heap, since the library points to it
    std::unique_ptr<cmr_instance, Free> handle_{nullptr, Free{true}};
};

} // namespace cmr

#endif
