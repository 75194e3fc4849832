// SPDX-License-Identifier: BSD-3-Clause
// Loading a model, and looking into it.
#ifndef CELLML_RESET_MODEL_HPP
#define CELLML_RESET_MODEL_HPP

#include "error.hpp"

#include <optional>
#include <string_view>

namespace cmr
{

/// Text to lay over a model. With no `text`, the file at `path` is read.
struct Protocol {
    std::optional<std::string> text;
    std::string path = {};
};

/// A column of a table, named as in `d.time`.
struct Column {
    std::string name;
    std::vector<double> values;
};

/// What a variable starts from, in its own units.
struct InitialValue {
    std::string name;
    double value = 0;
};

/// See cmr_load_options.
struct LoadOptions {
    std::uint64_t flags = 0;
    std::string time;
    std::vector<std::string> supplied;
    /// The only way to see warnings: errors are also in the exception.
    DiagnosticHandler on_diagnostic;
    /// Returns the bytes of an imported file, or nothing if there is none such.
    std::function<std::optional<std::string>(const std::string &path)> read_import;
    cmr_reallocate_fn reallocate = nullptr;
    void *allocator_context = nullptr;
    std::vector<Protocol> protocols = {};
    std::vector<Column> columns = {};
    std::vector<InitialValue> values = {};
    std::vector<std::string> sensitivities = {};
};

/// A value in other units is `scale` times it, plus `offset`.
struct Conversion {
    double scale = 1, offset = 0;
};

namespace detail
{

/// The C form of the options, and what its callbacks need, for the length of one load.
class Load : public Errors
{
public:
    explicit Load(const LoadOptions &options) : Errors(options.on_diagnostic), options_(options)
    {
        for (const std::string &name : options.supplied) {
            supplied_.push_back(name.c_str());
        }
        for (const std::string &name : options.sensitivities) {
            sensitivities_.push_back(name.c_str());
        }
        for (const InitialValue &given : options.values) {
            value_names_.push_back(given.name.c_str());
            values_.push_back(given.value);
        }
        for (const Protocol &protocol : options.protocols) {
            protocols_.push_back(protocol.text ? protocol.text->c_str() : nullptr);
            protocol_paths_.push_back(protocol.path.empty() ? nullptr : protocol.path.c_str());
        }
        for (const Column &column : options.columns) {
            column_names_.push_back(column.name.c_str());
            columns_.push_back(column.values.data());
            column_lengths_.push_back(column.values.size());
        }
    }

    cmr_load_options c_options()
    {
        cmr_load_options c{};
        c.size = sizeof c;
        c.flags = options_.flags;
        c.context = static_cast<Errors *>(this);
        c.on_diagnostic = receive;
        c.read_import = options_.read_import ? read_import : nullptr;
        c.time = options_.time.empty() ? nullptr : options_.time.c_str();
        c.supplied = supplied_.data();
        c.supplied_count = supplied_.size();
        c.reallocate = options_.reallocate;
        c.allocator_context = options_.allocator_context;
        c.protocols = protocols_.data();
        c.protocol_paths = protocol_paths_.data();
        c.protocol_count = protocols_.size();
        c.column_names = column_names_.data();
        c.columns = columns_.data();
        c.column_lengths = column_lengths_.data();
        c.column_count = columns_.size();
        c.value_names = value_names_.data();
        c.values = values_.data();
        c.value_count = values_.size();
        c.sensitivities = sensitivities_.data();
        c.sensitivity_count = sensitivities_.size();
        return c;
    }

private:
    static int read_import(void *context, const char *path, const char **bytes,
                           std::size_t *length) noexcept
    {
        auto &self = static_cast<Load &>(*static_cast<Errors *>(context));
        if (guard([&] { self.import_ = self.options_.read_import(path); }) || !self.import_) {
            return 1;
        }
        *bytes = self.import_->data();
        *length = self.import_->size();
        return 0;
    }

    const LoadOptions &options_;
    std::vector<const char *> supplied_, protocols_, protocol_paths_, column_names_;
    std::vector<const double *> columns_;
    std::vector<std::size_t> column_lengths_;
    std::vector<const char *> value_names_, sensitivities_;
    std::vector<double> values_;
    std::optional<std::string> import_;
};

/// Gathers the text and the errors of one cmr_model_write.
class Writing : public Errors
{
public:
    using Errors::Errors;

    std::string run(const cmr_model *model, cmr_format format,
                    const std::vector<std::size_t> &variables)
    {
        cmr_write_options c{};
        c.size = sizeof c;
        c.format = format;
        c.context = static_cast<Errors *>(this);
        c.write = append;
        c.on_diagnostic = receive;
        c.variables = variables.data();
        c.variable_count = variables.size();
        check(cmr_model_write(model, &c));
        return std::move(text_);
    }

private:
    static int append(void *context, const char *bytes, std::size_t length) noexcept
    {
        auto &self = static_cast<Writing &>(*static_cast<Errors *>(context));
        return guard([&] { self.text_.append(bytes, length); });
    }

    std::string text_;
};

template <class T>
const T &found(const T *info, const char *complaint)
{
    if (!info) {
        throw Error(CMR_ERROR_ARGUMENT, complaint);
    }
    return *info;
}

} // namespace detail

/// Copies share one model, and any thread may use any of them.
class Model
{
public:
    static Model load_file(const std::string &path, const LoadOptions &options = {})
    {
        return load(options, [&](const cmr_load_options *c, cmr_model **model) {
            return cmr_model_load_file(path.c_str(), c, model);
        });
    }

    static Model load_memory(std::string_view bytes, const std::string &path = {},
                             const LoadOptions &options = {})
    {
        return load(options, [&](const cmr_load_options *c, cmr_model **model) {
            return cmr_model_load_memory(bytes.empty() ? "" : bytes.data(), bytes.size(),
                                         path.empty() ? nullptr : path.c_str(), c, model);
        });
    }

    const cmr_model_info &describe() const
    {
        return detail::found(cmr_model_describe(handle()), "the model has been moved from");
    }

    const cmr_variable_info &variable(std::size_t index) const
    {
        return detail::found(cmr_model_variable(handle(), index), "no variable has that index");
    }

    const cmr_rule_info &rule(std::size_t index) const
    {
        return detail::found(cmr_model_rule(handle(), index), "no rule has that index");
    }

    std::size_t find(const std::string &name) const
    {
        detail::Errors errors;
        std::size_t index = CMR_NONE;
        errors.check(
            cmr_model_find(handle(), name.c_str(), &index, detail::Errors::receive, &errors));
        return index;
    }

    Conversion conversion(std::size_t variable, const std::string &units) const
    {
        detail::Errors errors;
        Conversion to;
        errors.check(cmr_model_conversion(handle(), variable, units.c_str(), &to.scale, &to.offset,
                                          detail::Errors::receive, &errors));
        return to;
    }

    /// The model as one CellML 2.0 file.
    std::string write(const DiagnosticHandler &on_diagnostic = {}) const
    {
        return detail::Writing(on_diagnostic).run(handle(), CMR_FORMAT_CELLML, {});
    }

    /// What defines each of the variables, by default all, in the notation of text.
    std::string show(const std::vector<std::size_t> &variables = {}) const
    {
        return detail::Writing().run(handle(), CMR_FORMAT_TEXT, variables);
    }

    const cmr_model *handle() const noexcept { return handle_.get(); }

private:
    explicit Model(cmr_model *handle) : handle_(handle, cmr_model_free) {}

    template <class Loader>
    static Model load(const LoadOptions &options, const Loader &loader)
    {
        detail::Load load(options);
        const cmr_load_options c = load.c_options();
        cmr_model *handle = nullptr;
        const cmr_status status = loader(&c, &handle);
        std::unique_ptr<cmr_model, void (*)(cmr_model *)> owner(handle, cmr_model_free);
        load.check(status);
        return Model(owner.release());
    }

    std::shared_ptr<cmr_model> handle_;
};

} // namespace cmr

#endif
