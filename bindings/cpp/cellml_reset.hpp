// SPDX-License-Identifier: BSD-3-Clause
// cellml-reset for C++17, header-only. Each method is the C function of the same name, so
// cellml_reset.h says what it does. Failures are thrown as cmr::Error, and an exception from a
// callback comes out of the method that was running, as itself.
#ifndef CELLML_RESET_HPP
#define CELLML_RESET_HPP

#include "cellml_reset/batch.hpp"
#include "cellml_reset/instance.hpp"
#include "cellml_reset/model.hpp"

#endif
