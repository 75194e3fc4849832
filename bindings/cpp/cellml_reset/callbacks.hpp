// SPDX-License-Identifier: BSD-3-Clause
// The host's observer and integrator, as lambdas. They report a failure by throwing.
#ifndef CELLML_RESET_CALLBACKS_HPP
#define CELLML_RESET_CALLBACKS_HPP

#include "span.hpp"

namespace cmr
{

/// What an observer may return.
enum class Next { go_on, stop };

/// Any callable that takes a `const cmr_change &`, and returns a Next or nothing.
class Observer
{
public:
    Observer() = default;
    template <class F, class Result = std::invoke_result_t<F &, const cmr_change &>>
    Observer(F callable)
        : callable_([callable = std::move(callable)](const cmr_change &change) mutable -> Next {
              if constexpr (std::is_void_v<Result>) {
                  return callable(change), Next::go_on;
              } else {
                  return callable(change);
              }
          })
    {
    }

    explicit operator bool() const noexcept { return static_cast<bool>(callable_); }
    Next notify(const cmr_change &change) const { return callable_(change); }

private:
    std::function<Next(const cmr_change &)> callable_;
};

/// See cmr_instance_options.
struct InstanceOptions {
    std::uint64_t flags = 0;
    Observer on_change;
    /// The only way to see warnings: errors are also thrown.
    DiagnosticHandler on_diagnostic;
    double relative_tolerance = 0;
    double absolute_tolerance = 0;
    std::size_t change_limit = 0;
};

/// See cmr_integrator. Only `step` is required. The library knows an integrator by its address, so
/// keep the same object from one Instance::advance() to the next.
class Integrator
{
public:
    std::function<void(double &time, Span<double> y, double stop)> step;
    std::function<void(double time, Span<double> y)> interpolate;
    std::function<void(double time, Span<const double> y)> restart;
    std::function<void(Span<const std::size_t> states, Span<double> distances)> bound;

private:
    friend class Instance;

    cmr_integrator c_integrator(std::size_t state_count)
    {
        n_ = state_count;
        cmr_integrator c{};
        c.size = sizeof c;
        c.context = this;
        c.step = step ? c_step : nullptr;
        c.interpolate = interpolate ? c_interpolate : nullptr;
        c.restart = restart ? c_restart : nullptr;
        c.bound = bound ? c_bound : nullptr;
        return c;
    }

    // NOLINTNEXTLINE(readability-non-const-parameter): the lambda writes to `time`.
    static int c_step(void *context, double *time, double *y, double stop) noexcept
    {
        auto &self = *static_cast<Integrator *>(context);
        return detail::guard([&] { self.step(*time, {y, self.n_}, stop); });
    }

    static int c_interpolate(void *context, double time, double *y) noexcept
    {
        auto &self = *static_cast<Integrator *>(context);
        return detail::guard([&] { self.interpolate(time, {y, self.n_}); });
    }

    static int c_restart(void *context, double time, const double *y) noexcept
    {
        auto &self = *static_cast<Integrator *>(context);
        return detail::guard([&] { self.restart(time, {y, self.n_}); });
    }

    static int c_bound(void *context, const std::size_t *states, std::size_t count,
                       double *distances) noexcept
    {
        auto &self = *static_cast<Integrator *>(context);
        return detail::guard([&] { self.bound({states, count}, {distances, count}); });
    }

    std::size_t n_ = 0;
};

namespace detail
{

inline int c_on_change(void *context, const cmr_change *change) noexcept
{
    const auto &options = *static_cast<const InstanceOptions *>(context);
    Next next = Next::stop;
    guard([&] { next = options.on_change.notify(*change); });
    return next == Next::stop;
}

inline void c_on_diagnostic(void *context, const cmr_diagnostic *diagnostic) noexcept
{
    const auto &options = *static_cast<const InstanceOptions *>(context);
    guard([&] { options.on_diagnostic(Diagnostic(*diagnostic)); });
}

/// The result points to `options`.
inline cmr_instance_options c_options(InstanceOptions &options)
{
    cmr_instance_options c{};
    c.size = sizeof c;
    c.flags = options.flags;
    c.context = &options;
    c.on_change = options.on_change ? c_on_change : nullptr;
    c.on_diagnostic = options.on_diagnostic ? c_on_diagnostic : nullptr;
    c.relative_tolerance = options.relative_tolerance;
    c.absolute_tolerance = options.absolute_tolerance;
    c.change_limit = options.change_limit;
    return c;
}

} // namespace detail
} // namespace cmr

#endif
