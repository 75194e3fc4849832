// SPDX-License-Identifier: BSD-3-Clause
// Populations. A table is one flat array of `rows * stride` values; or, if it has a cell stride,
// of that many for each cell, where the last cell needs only its rows.
#ifndef CELLML_RESET_BATCH_HPP
#define CELLML_RESET_BATCH_HPP

#include "callbacks.hpp"
#include "model.hpp"

namespace cmr
{

/// A variable to have a lookup table, and the range that it covers.
struct Lookup {
    std::size_t variable;
    double low, high;
};

/// See cmr_batch_options.
struct BatchOptions {
    std::size_t cell_count = 0;
    std::size_t stride = 0;
    std::size_t thread_count = 0;
    /// Its callbacks are called from each thread that works on the batch.
    InstanceOptions cell;
    std::vector<std::size_t> variables;
    /// The host's table, which must outlive the batch and stay where it is.
    Span<double> values;
    std::vector<std::size_t> outputs;
    /// Empty, or one for each of `outputs`.
    std::vector<cmr_output_kind> output_kinds{};
    std::size_t state_cell_stride = 0, value_cell_stride = 0, rate_cell_stride = 0;
    cmr_step_method method = CMR_STEP_EULER;
    std::size_t substeps = 0;
    double step = 0;
    std::vector<Lookup> lookups{};
    double lookup_tolerance = 0;
};

/// The cells that a call works on, and what became of them, even if it threw. Keep it between
/// calls, since it owns the room for its lists.
class Range
{
public:
    Range(std::size_t first, std::size_t count, std::size_t thread = 0)
        : first_(first), thread_(thread), fired_(count), failed_(count)
    {
    }

    /// A list of cells, in ascending order. It is no constructor, since braces would be ambiguous.
    static Range of(std::vector<std::size_t> cells, std::size_t thread = 0)
    {
        Range range(0, cells.size(), thread);
        range.cells_ = std::move(cells);
        return range;
    }

    Span<const std::size_t> fired() const { return {fired_.data(), fired_count_}; }
    Span<const std::size_t> failed() const { return {failed_.data(), failed_count_}; }

private:
    friend class Batch;

    template <class Call>
    cmr_status pass_to(const Call &call)
    {
        cmr_batch_range c{};
        c.size = sizeof c;
        c.thread = thread_;
        c.first = first_;
        c.count = fired_.size();
        c.fired = fired_.data();
        c.failed = failed_.data();
        c.cells = cells_.empty() ? nullptr : cells_.data();
        const cmr_status status = call(&c);
        fired_count_ = c.fired_count;
        failed_count_ = c.failed_count;
        return status;
    }

    std::size_t first_, thread_, fired_count_ = 0, failed_count_ = 0;
    std::vector<std::size_t> fired_, failed_, cells_;
};

/// Threads may use one batch at once, each with its own Range. If cells fail, the rest are done
/// first, and the exception describes the first. It can be moved but not copied.
class Batch
{
public:
    Batch(const Model &model, BatchOptions options)
        : stride_(options.stride ? options.stride : options.cell_count),
          states_(model.describe().state_count), outputs_(options.outputs.size()),
          cells_(options.cell_count), state_cell_stride_(options.state_cell_stride),
          rate_cell_stride_(options.rate_cell_stride),
          options_(std::make_unique<InstanceOptions>(std::move(options.cell)))
    {
        cmr_instance_options cell = detail::c_options(*options_);
        cell.on_diagnostic = c_on_diagnostic;
        cmr_batch_options c{};
        c.size = sizeof c;
        c.cell_count = options.cell_count;
        c.stride = options.stride;
        c.thread_count = options.thread_count;
        c.cell = &cell;
        c.variables = options.variables.data();
        c.variable_count = options.variables.size();
        c.values = table(options.values, c.variable_count, options.value_cell_stride, "values");
        c.outputs = options.outputs.data();
        c.output_count = outputs_;
        if (!options.output_kinds.empty()) {
            c.output_kinds = detail::sized(Span<cmr_output_kind>(options.output_kinds), outputs_,
                                           "output_kinds");
        }
        c.state_cell_stride = state_cell_stride_;
        c.value_cell_stride = options.value_cell_stride;
        c.rate_cell_stride = rate_cell_stride_;
        c.method = options.method;
        c.substeps = options.substeps;
        c.step = options.step;
        std::vector<std::size_t> lookups;
        std::vector<double> ranges;
        for (const Lookup &lookup : options.lookups) {
            lookups.push_back(lookup.variable);
            ranges.insert(ranges.end(), {lookup.low, lookup.high});
        }
        c.lookups = lookups.data();
        c.lookup_count = lookups.size();
        c.lookup_ranges = ranges.data();
        c.lookup_tolerance = options.lookup_tolerance;
        run([&] {
            cmr_batch *made = nullptr;
            const cmr_status status = cmr_batch_new(model.handle(), &c, &made);
            handle_.reset(made);
            return status;
        });
    }

    void set(std::size_t variable, double value)
    {
        run([&] { return cmr_batch_set(handle_.get(), variable, value); });
    }

    void initialize(Range &range, double time, Span<double> y)
    {
        run(cmr_batch_initialize, range, time, states(y, "y"));
    }

    Outcome start(Range &range, double time, Span<double> y)
    {
        return run(cmr_batch_start, range, time, states(y, "y"));
    }

    Outcome resolve(Range &range, double time, Span<double> y)
    {
        return run(cmr_batch_resolve, range, time, states(y, "y"));
    }

    void rates(Range &range, double time, Span<const double> y, Span<double> rates,
               Span<double> diagonal = {})
    {
        run(cmr_batch_rates, range, time, states(y, "y"),
            table(rates, states_ + outputs_, rate_cell_stride_, "rates"),
            diagonal.data() ? table(diagonal, states_, rate_cell_stride_, "diagonal") : nullptr);
    }

    Outcome step_done(Range &range, double from, Span<const double> before, double to,
                      Span<double> y)
    {
        return run(cmr_batch_step_done, range, from, states(before, "before"), to, states(y, "y"));
    }

    Outcome euler(Range &range, double from, double to, Span<double> y)
    {
        return run(cmr_batch_euler, range, from, to, states(y, "y"));
    }

    Outcome step(Range &range, double from, double to, Span<double> y, Span<double> outputs = {})
    {
        return run(cmr_batch_step, range, from, to, states(y, "y"),
                   outputs.data() ? table(outputs, outputs_, rate_cell_stride_, "outputs")
                                  : nullptr);
    }

    std::vector<unsigned char> save(Range &range, double time, Span<const double> y)
    {
        std::size_t length = 0;
        run(cmr_batch_save, range, time, states(y, "y"), nullptr, std::size_t{0}, &length);
        std::vector<unsigned char> bytes(length);
        run(cmr_batch_save, range, time, y.data(), bytes.data(), length, &length);
        return bytes;
    }

    void restore(Range &range, Span<const unsigned char> bytes, double &time, Span<double> y)
    {
        run(cmr_batch_restore, range, bytes.data(), bytes.size(), &time, states(y, "y"));
    }

private:
    struct Free {
        void operator()(cmr_batch *batch) const noexcept { cmr_batch_free(batch); }
    };

    template <class T>
    T *table(Span<T> values, std::size_t rows, std::size_t cell_stride, const char *name) const
    {
        if (cell_stride == 0 || cells_ == 0) {
            return detail::sized(values, cell_stride == 0 ? rows * stride_ : 0, name);
        }
        const std::size_t whole = cells_ * cell_stride;
        const bool fits = values.size() <= whole && values.size() + cell_stride >= whole + rows;
        return detail::sized(values, fits ? values.size() : whole, name);
    }

    template <class T>
    T *states(Span<T> values, const char *name) const
    {
        return table(values, states_, state_cell_stride_, name);
    }

    static void c_on_diagnostic(void *context, const cmr_diagnostic *diagnostic) noexcept
    {
        detail::guard([&] {
            if (diagnostic->severity == CMR_SEVERITY_ERROR && first_error_->empty()) {
                first_error_->emplace_back(*diagnostic);
            }
        });
        if (static_cast<const InstanceOptions *>(context)->on_diagnostic) {
            detail::c_on_diagnostic(context, diagnostic);
        }
    }

    template <class Call>
    static Outcome run(const Call &call)
    {
        std::vector<Diagnostic> first_error;
        auto *outer = std::exchange(first_error_, &first_error);
        const cmr_status status = call();
        first_error_ = outer;
        detail::rethrow_from_callback();
        if (status < 0) {
            detail::fail(status, std::move(first_error));
        }
        return static_cast<Outcome>(status);
    }

    template <class Function, class... Arguments>
    Outcome run(Function function, Range &range, Arguments... arguments)
    {
        return run([&] {
            return range.pass_to(
                [&](cmr_batch_range *c) { return function(handle_.get(), c, arguments...); });
        });
    }

    /// Where the call that this thread is making keeps its error.
    static inline thread_local std::vector<Diagnostic> *first_error_ = nullptr;

    std::size_t stride_, states_, outputs_, cells_, state_cell_stride_, rate_cell_stride_;
    std::unique_ptr<InstanceOptions> options_; // on the heap, since the library points to it
    std::unique_ptr<cmr_batch, Free> handle_;
};

} // namespace cmr

#endif
