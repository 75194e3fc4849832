// SPDX-License-Identifier: BSD-3-Clause
// Statuses become exceptions, and exceptions are carried round the C library, never through it.
#ifndef CELLML_RESET_ERROR_HPP
#define CELLML_RESET_ERROR_HPP

#include <cellml_reset.h>

#include <cstdint>
#include <exception>
#include <functional>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace cmr
{

/// A cmr_diagnostic that owns its text.
struct Diagnostic {
    explicit Diagnostic(const cmr_diagnostic &from)
        : severity(from.severity), line(from.line), file(from.file), code(from.code),
          message(from.message), text(from.text)
    {
        if (from.size >= sizeof from) { // Release 1.0 of the library ends the struct before these.
            time = from.time;
            variable = from.variable;
            cell = from.cell;
        }
    }

    cmr_severity severity;
    std::uint32_t line;
    std::string file, code, message, text;
    double time = std::numeric_limits<double>::quiet_NaN(); ///< NaN outside a run.
    std::size_t variable = CMR_NONE, cell = CMR_NONE;
};

using DiagnosticHandler = std::function<void(const Diagnostic &)>;

/// A negative status. what() has the text of each error, one to a line.
class Error : public std::runtime_error
{
public:
    Error(cmr_status status, const std::string &text, std::vector<Diagnostic> diagnostics = {})
        : std::runtime_error(text), status_(status),
          diagnostics_(std::make_shared<std::vector<Diagnostic>>(std::move(diagnostics)))
    {
    }

    cmr_status status() const noexcept { return status_; }
    /// Empty if the library gave none, as when an array has the wrong length.
    const std::vector<Diagnostic> &diagnostics() const noexcept { return *diagnostics_; }

private:
    cmr_status status_;
    std::shared_ptr<const std::vector<Diagnostic>> diagnostics_; // so that a copy cannot throw
};

/// What a call that did not fail came to.
enum class Outcome { ok = CMR_OK, restart = CMR_RESTART, stopped = CMR_STOPPED };

namespace detail
{

/// What a callback threw, until the library has returned. Callbacks run on the caller's thread.
inline thread_local std::exception_ptr thrown;

/// Runs a callback for the library. After one has thrown, the rest fail without being run.
template <class Callback>
int guard(const Callback &callback) noexcept
{
    if (thrown) {
        return 1;
    }
    try {
        callback();
        return 0;
    } catch (...) {
        thrown = std::current_exception();
        return 1;
    }
}

inline void rethrow_from_callback()
{
    if (thrown) {
        std::rethrow_exception(std::exchange(thrown, nullptr));
    }
}

[[noreturn]] inline void fail(cmr_status status, std::vector<Diagnostic> errors = {})
{
    std::string text;
    for (const Diagnostic &error : errors) {
        text += (text.empty() ? "" : "\n") + error.text;
    }
    throw Error(status, text.empty() ? cmr_status_text(status) : text, std::move(errors));
}

/// Gathers the errors of one call, and passes every diagnostic on to the host.
class Errors
{
public:
    explicit Errors(DiagnosticHandler handler = {}) : handler_(std::move(handler)) {}

    static void receive(void *context, const cmr_diagnostic *from) noexcept
    {
        guard([&] {
            auto &self = *static_cast<Errors *>(context);
            const Diagnostic diagnostic(*from);
            if (diagnostic.severity == CMR_SEVERITY_ERROR) {
                self.errors_.push_back(diagnostic);
            }
            if (self.handler_) {
                self.handler_(diagnostic);
            }
        });
    }

    void check(cmr_status status)
    {
        rethrow_from_callback();
        if (status < 0) {
            fail(status, std::move(errors_));
        }
    }

private:
    DiagnosticHandler handler_;
    std::vector<Diagnostic> errors_;
};

} // namespace detail
} // namespace cmr

#endif
