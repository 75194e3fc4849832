// SPDX-License-Identifier: BSD-3-Clause
// A view of the host's own array, whose length is checked before the library is given it.
#ifndef CELLML_RESET_SPAN_HPP
#define CELLML_RESET_SPAN_HPP

#include "error.hpp"

#include <cstddef>
#include <iterator>
#include <type_traits>

namespace cmr
{

/// Made from anything contiguous: a C array, std::vector, std::array, std::span, `{pointer, size}`.
template <class T>
class Span
{
    // A temporary counts as const, so that only a view, and no container, gives items to write to.
    template <class Array>
    using Item = std::remove_pointer_t<decltype(std::data(std::declval<const Array &>()))>;

public:
    Span() = default;
    Span(T *data, std::size_t size) : data_(data), size_(size) {}
    template <class Array, class = std::enable_if_t<std::is_convertible_v<Item<Array> *, T *>>>
    Span(Array &&array) // NOLINT(bugprone-forwarding-reference-overload): copying comes to the same
        : Span(std::data(array), static_cast<std::size_t>(std::size(array)))
    {
    }

    T *data() const { return data_; }
    std::size_t size() const { return size_; }
    T *begin() const { return data_; }
    T *end() const { return data_ + size_; }
    T &operator[](std::size_t index) const { return data_[index]; }

private:
    T *data_ = nullptr;
    std::size_t size_ = 0;
};

namespace detail
{

[[noreturn]] inline void refuse_length(const char *name, std::size_t actual, std::size_t needed)
{
    throw Error(CMR_ERROR_ARGUMENT, std::string(name) + " has " + std::to_string(actual) +
                                        " values, but needs " + std::to_string(needed));
}

template <class T>
T *sized(Span<T> array, std::size_t needed, const char *name)
{
    if (array.size() != needed) {
        refuse_length(name, array.size(), needed);
    }
    return array.data();
}

} // namespace detail
} // namespace cmr

#endif
