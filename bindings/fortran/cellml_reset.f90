! SPDX-License-Identifier: BSD-3-Clause
! cellml-reset for Fortran 2008. Compile this one file with your own compiler, and link the library.
include 'cellml_reset/constants.f90'
include 'cellml_reset/c.f90'
include 'cellml_reset/diagnostics.f90'
include 'cellml_reset/model.f90'
include 'cellml_reset/callbacks.f90'
include 'cellml_reset/instance.f90'
include 'cellml_reset/batch.f90'

! Each procedure is the C function of the same name, so cellml_reset.h says what it does. Indices
! count from 1, with 0 for none, and the length of every array is checked.
module cellml_reset
    use cellml_reset_constants
    use cellml_reset_c, only: cmr_version
    use cellml_reset_diagnostics, only: cmr_diagnostic, cmr_status_text
    use cellml_reset_model, only: cmr_model, cmr_model_info, cmr_variable_info, cmr_rule_info, &
        cmr_name
    use cellml_reset_model, only: cmr_protocol, cmr_column, cmr_initial_value
    use cellml_reset_callbacks, only: cmr_change, cmr_observer, cmr_integrator, cmr_dense_integrator
    use cellml_reset_instance, only: cmr_instance
    use cellml_reset_batch, only: cmr_batch, cmr_batch_range
    implicit none
end module
