! SPDX-License-Identifier: BSD-3-Clause
! The constants of cellml_reset.h. Flags are combined with `+` or ior().
module cellml_reset_constants
    implicit none

    integer, parameter :: CMR_VERSION_MAJOR = 1
    integer, parameter :: CMR_VERSION_MINOR = 1
    integer, parameter :: CMR_VERSION_PATCH = 0

    enum, bind(c)
        enumerator :: CMR_OK = 0, CMR_RESTART = 1, CMR_STOPPED = 2
        enumerator :: CMR_ERROR_MEMORY = -1, CMR_ERROR_ARGUMENT = -2, CMR_ERROR_SEQUENCE = -3
        enumerator :: CMR_ERROR_MODEL = -4, CMR_ERROR_NAME = -5, CMR_ERROR_CALLBACK = -6
        enumerator :: CMR_ERROR_LOOP = -7, CMR_ERROR_UNSETTLED = -8, CMR_ERROR_ZENO = -9
        enumerator :: CMR_ERROR_NOT_FINITE = -10, CMR_ERROR_CONVERGENCE = -11
        enumerator :: CMR_ERROR_SLIDING = -12, CMR_ERROR_STALLED = -13

        enumerator :: CMR_SEVERITY_WARNING = 1, CMR_SEVERITY_ERROR = 2

        enumerator :: CMR_LOAD_STRICT = 1, CMR_LOAD_NO_IMPORTS = 2, CMR_LOAD_PORTABLE = 4
        enumerator :: CMR_LOAD_JACOBIAN = 8, CMR_LOAD_UNITS = 16, CMR_LOAD_OPEN_VALUES = 32
        enumerator :: CMR_LOAD_CHEAP_JACOBIAN = 64, CMR_LOAD_TEXT = 256

        enumerator :: CMR_KIND_TIME = 0, CMR_KIND_STATE = 1, CMR_KIND_DISCRETE = 2
        enumerator :: CMR_KIND_PARAMETER = 3, CMR_KIND_ALGEBRAIC = 4, CMR_KIND_SUPPLIED = 5
        enumerator :: CMR_KIND_UNDEFINED = 6

        enumerator :: CMR_FORMAT_CELLML = 0, CMR_FORMAT_TEXT = 1

        enumerator :: CMR_ONCE = 65536, CMR_LAZY = 131072, CMR_OBSERVE_SLIDING = 262144

        enumerator :: CMR_JACOBIAN_COLUMNS = 0, CMR_JACOBIAN_ROWS = 1, CMR_JACOBIAN_SPARSE = 2
        enumerator :: CMR_JACOBIAN_DIAGONAL = 3

        enumerator :: CMR_STEP_EULER = 0, CMR_STEP_RUSH_LARSEN = 1
        enumerator :: CMR_STEP_GENERALISED_RUSH_LARSEN = 2

        enumerator :: CMR_OUTPUT_VALUE = 0, CMR_OUTPUT_RATE = 1, CMR_OUTPUT_SLOPE = 2
    end enum
end module
