! SPDX-License-Identifier: BSD-3-Clause
! cellml_reset.h, declaration for declaration: indices count from 0, handles are type(c_ptr), and
! strings end in c_null_char. Most hosts want the module cellml_reset, which is built on this one.
module cellml_reset_c
    use, intrinsic :: iso_c_binding
    use cellml_reset_constants
    implicit none

    integer(c_size_t), parameter :: CMR_NONE = -1

    type, bind(c) :: cmr_diagnostic
        integer(c_size_t) :: size
        integer(c_int) :: severity
        integer(c_int32_t) :: line
        type(c_ptr) :: file, code, message, text
        real(c_double) :: time
        integer(c_size_t) :: variable, cell
    end type

    type, bind(c) :: cmr_load_options
        integer(c_size_t) :: size = 0
        integer(c_int64_t) :: flags = 0
        type(c_ptr) :: context = c_null_ptr
        type(c_funptr) :: on_diagnostic = c_null_funptr, read_import = c_null_funptr
        type(c_ptr) :: time = c_null_ptr, supplied = c_null_ptr
        integer(c_size_t) :: supplied_count = 0
        type(c_funptr) :: reallocate = c_null_funptr
        type(c_ptr) :: allocator_context = c_null_ptr
        type(c_ptr) :: protocols = c_null_ptr, protocol_paths = c_null_ptr
        integer(c_size_t) :: protocol_count = 0
        type(c_ptr) :: column_names = c_null_ptr, columns = c_null_ptr, column_lengths = c_null_ptr
        integer(c_size_t) :: column_count = 0
        type(c_ptr) :: value_names = c_null_ptr, values = c_null_ptr
        integer(c_size_t) :: value_count = 0
        type(c_ptr) :: sensitivities = c_null_ptr
        integer(c_size_t) :: sensitivity_count = 0
    end type

    type, bind(c) :: cmr_model_info
        integer(c_size_t) :: size
        type(c_ptr) :: name, version
        integer(c_size_t) :: variable_count, state_count, rule_count, time
        type(c_ptr) :: states
        integer(c_int64_t) :: flags
        integer(c_size_t) :: jacobian_count
        type(c_ptr) :: jacobian_rows, jacobian_columns
        integer(c_size_t) :: mended_count
        type(c_ptr) :: files
        integer(c_size_t) :: file_count
        type(c_ptr) :: sensitivities
        integer(c_size_t) :: sensitivity_count
    end type

    type, bind(c) :: cmr_variable_info
        integer(c_size_t) :: size
        type(c_ptr) :: name, units, file
        integer(c_int32_t) :: line
        integer(c_int) :: kind
        integer(c_size_t) :: home, state
        real(c_double) :: scale, offset
        type(c_ptr) :: id, terms
        integer(c_size_t) :: term_count
    end type

    type, bind(c) :: cmr_write_options
        integer(c_size_t) :: size = 0
        integer(c_int) :: format = 0
        type(c_ptr) :: context = c_null_ptr
        type(c_funptr) :: write = c_null_funptr, on_diagnostic = c_null_funptr
        type(c_ptr) :: variables = c_null_ptr
        integer(c_size_t) :: variable_count = 0
    end type

    type, bind(c) :: cmr_rule_info
        integer(c_size_t) :: size
        type(c_ptr) :: name, file
        integer(c_int32_t) :: line, order
        integer(c_size_t) :: target, test
    end type

    type, bind(c) :: cmr_change
        integer(c_size_t) :: size
        real(c_double) :: time
        integer(c_size_t) :: cycle, rule, variable
        real(c_double) :: before, after
        integer(c_size_t) :: cell
    end type

    type, bind(c) :: cmr_instance_options
        integer(c_size_t) :: size = 0
        integer(c_int64_t) :: flags = 0
        type(c_ptr) :: context = c_null_ptr
        type(c_funptr) :: on_change = c_null_funptr, on_diagnostic = c_null_funptr
        real(c_double) :: relative_tolerance = 0, absolute_tolerance = 0
        integer(c_size_t) :: change_limit = 0
    end type

    type, bind(c) :: cmr_integrator
        integer(c_size_t) :: size = 0
        type(c_ptr) :: context = c_null_ptr
        type(c_funptr) :: step = c_null_funptr, interpolate = c_null_funptr
        type(c_funptr) :: restart = c_null_funptr, bound = c_null_funptr
    end type

    type, bind(c) :: cmr_batch_options
        integer(c_size_t) :: size = 0, cell_count = 0, stride = 0, thread_count = 0
        type(c_ptr) :: cell = c_null_ptr, variables = c_null_ptr
        integer(c_size_t) :: variable_count = 0
        type(c_ptr) :: values = c_null_ptr, outputs = c_null_ptr
        integer(c_size_t) :: output_count = 0
        type(c_ptr) :: output_kinds = c_null_ptr
        integer(c_size_t) :: state_cell_stride = 0, value_cell_stride = 0, rate_cell_stride = 0
        integer(c_int) :: method = 0
        integer(c_size_t) :: substeps = 0
        real(c_double) :: step = 0
        type(c_ptr) :: lookups = c_null_ptr
        integer(c_size_t) :: lookup_count = 0
        type(c_ptr) :: lookup_ranges = c_null_ptr
        real(c_double) :: lookup_tolerance = 0
    end type

    type, bind(c) :: cmr_batch_range
        integer(c_size_t) :: size = 0, thread = 0, first = 0, count = 0
        type(c_ptr) :: fired = c_null_ptr, failed = c_null_ptr
        integer(c_size_t) :: fired_count = 0, failed_count = 0
        type(c_ptr) :: cells = c_null_ptr
    end type

    ! A struct that carries a context has no intent. With intent(in), gfortran takes all that it
    ! points to as unchanged by the call, and loses what the callbacks wrote.
    interface
        integer(c_int) function cmr_version() bind(c)
            import
        end function

        type(c_ptr) function cmr_status_text(status) bind(c)
            import
            integer(c_int), value :: status
        end function

        integer(c_int) function cmr_model_load_file(path, options, model) bind(c)
            import
            character(kind=c_char), intent(in) :: path(*)
            type(cmr_load_options) :: options
            type(c_ptr), intent(out) :: model
        end function

        integer(c_int) function cmr_model_load_memory(bytes, length, path, options, model) bind(c)
            import
            character(kind=c_char), intent(in) :: bytes(*), path(*)
            integer(c_size_t), value :: length
            type(cmr_load_options) :: options
            type(c_ptr), intent(out) :: model
        end function

        subroutine cmr_model_free(model) bind(c)
            import
            type(c_ptr), value :: model
        end subroutine

        type(c_ptr) function cmr_model_describe(model) bind(c)
            import
            type(c_ptr), value :: model
        end function

        type(c_ptr) function cmr_model_variable(model, variable) bind(c)
            import
            type(c_ptr), value :: model
            integer(c_size_t), value :: variable
        end function

        type(c_ptr) function cmr_model_rule(model, rule) bind(c)
            import
            type(c_ptr), value :: model
            integer(c_size_t), value :: rule
        end function

        integer(c_int) function cmr_model_find(model, name, variable, on_diagnostic, context) &
            bind(c)
            import
            type(c_ptr), value :: model, context
            character(kind=c_char), intent(in) :: name(*)
            integer(c_size_t), intent(out) :: variable
            type(c_funptr), value :: on_diagnostic
        end function

        integer(c_int) function cmr_model_conversion(model, variable, units, scale, offset, &
                                                     on_diagnostic, context) bind(c)
            import
            type(c_ptr), value :: model, context
            integer(c_size_t), value :: variable
            character(kind=c_char), intent(in) :: units(*)
            real(c_double), intent(out) :: scale, offset
            type(c_funptr), value :: on_diagnostic
        end function

        integer(c_int) function cmr_model_write(model, options) bind(c)
            import
            type(c_ptr), value :: model
            type(cmr_write_options) :: options
        end function

        integer(c_int) function cmr_instance_new(model, options, instance) bind(c)
            import
            type(c_ptr), value :: model
            type(cmr_instance_options) :: options
            type(c_ptr), intent(out) :: instance
        end function

        subroutine cmr_instance_free(instance) bind(c)
            import
            type(c_ptr), value :: instance
        end subroutine

        integer(c_int) function cmr_instance_copy(to, from) bind(c)
            import
            type(c_ptr), value :: to, from
        end function

        integer(c_int) function cmr_instance_save(instance, time, y, bytes, capacity, length) bind(c)
            import
            type(c_ptr), value :: instance, bytes
            real(c_double), value :: time
            real(c_double), intent(in) :: y(*)
            integer(c_size_t), value :: capacity
            integer(c_size_t), intent(inout) :: length
        end function

        integer(c_int) function cmr_instance_restore(instance, bytes, length, time, y) bind(c)
            import
            type(c_ptr), value :: instance, bytes
            integer(c_size_t), value :: length
            real(c_double), intent(inout) :: time, y(*)
        end function

        type(c_ptr) function cmr_last_error(instance) bind(c)
            import
            type(c_ptr), value :: instance
        end function

        integer(c_size_t) function cmr_unproved_count(instance) bind(c)
            import
            type(c_ptr), value :: instance
        end function

        integer(c_int) function cmr_set_initial(instance, variable, value) bind(c)
            import
            type(c_ptr), value :: instance
            integer(c_size_t), value :: variable
            real(c_double), value :: value
        end function

        integer(c_int) function cmr_set(instance, variable, value) bind(c)
            import
            type(c_ptr), value :: instance
            integer(c_size_t), value :: variable
            real(c_double), value :: value
        end function

        integer(c_int) function cmr_get(instance, t, y, variables, count, values) bind(c)
            import
            type(c_ptr), value :: instance
            real(c_double), value :: t
            real(c_double), intent(in) :: y(*)
            integer(c_size_t), intent(in) :: variables(*)
            integer(c_size_t), value :: count
            real(c_double), intent(out) :: values(*)
        end function

        integer(c_int) function cmr_rates(instance, t, y, rates) bind(c)
            import
            type(c_ptr), value :: instance
            real(c_double), value :: t
            real(c_double), intent(in) :: y(*)
            real(c_double), intent(out) :: rates(*)
        end function

        integer(c_int) function cmr_jacobian(instance, t, y, layout, values) bind(c)
            import
            type(c_ptr), value :: instance
            real(c_double), value :: t
            real(c_double), intent(in) :: y(*)
            integer(c_int), value :: layout
            real(c_double), intent(out) :: values(*)
        end function

        integer(c_int) function cmr_initialize(instance, t, y) bind(c)
            import
            type(c_ptr), value :: instance
            real(c_double), value :: t
            real(c_double), intent(out) :: y(*)
        end function

        integer(c_int) function cmr_start(instance, t, y) bind(c)
            import
            type(c_ptr), value :: instance
            real(c_double), value :: t
            real(c_double), intent(out) :: y(*)
        end function

        integer(c_int) function cmr_resolve(instance, t, y, located) bind(c)
            import
            type(c_ptr), value :: instance, located
            real(c_double), value :: t
            real(c_double), intent(inout) :: y(*)
        end function

        integer(c_int) function cmr_tests(instance, t, y, differences) bind(c)
            import
            type(c_ptr), value :: instance
            real(c_double), value :: t
            real(c_double), intent(in) :: y(*)
            real(c_double), intent(out) :: differences(*)
        end function

        integer(c_int) function cmr_next_stop(instance, t, y, end, stop) bind(c)
            import
            type(c_ptr), value :: instance
            real(c_double), value :: t, end
            real(c_double), intent(inout) :: y(*)
            real(c_double), intent(out) :: stop
        end function

        integer(c_int) function cmr_step_done(instance, t, y, interpolate, context) bind(c)
            import
            type(c_ptr), value :: instance, context
            real(c_double), intent(inout) :: t, y(*)
            type(c_funptr), value :: interpolate
        end function

        integer(c_int) function cmr_advance(instance, integrator, t, y, until, end) bind(c)
            import
            type(c_ptr), value :: instance
            type(cmr_integrator) :: integrator
            real(c_double), intent(inout) :: t, y(*)
            real(c_double), value :: until, end
        end function

        integer(c_int) function cmr_batch_new(model, options, batch) bind(c)
            import
            type(c_ptr), value :: model
            type(cmr_batch_options) :: options
            type(c_ptr), intent(out) :: batch
        end function

        subroutine cmr_batch_free(batch) bind(c)
            import
            type(c_ptr), value :: batch
        end subroutine

        integer(c_int) function cmr_batch_set(batch, variable, value) bind(c)
            import
            type(c_ptr), value :: batch
            integer(c_size_t), value :: variable
            real(c_double), value :: value
        end function

        integer(c_int) function cmr_batch_initialize(batch, range, t, y) bind(c)
            import
            type(c_ptr), value :: batch
            type(cmr_batch_range), intent(inout) :: range
            real(c_double), value :: t
            real(c_double), intent(inout) :: y(*)
        end function

        integer(c_int) function cmr_batch_start(batch, range, t, y) bind(c)
            import
            type(c_ptr), value :: batch
            type(cmr_batch_range), intent(inout) :: range
            real(c_double), value :: t
            real(c_double), intent(inout) :: y(*)
        end function

        integer(c_int) function cmr_batch_resolve(batch, range, t, y) bind(c)
            import
            type(c_ptr), value :: batch
            type(cmr_batch_range), intent(inout) :: range
            real(c_double), value :: t
            real(c_double), intent(inout) :: y(*)
        end function

        integer(c_int) function cmr_batch_rates(batch, range, t, y, rates, diagonal) bind(c)
            import
            type(c_ptr), value :: batch, diagonal
            type(cmr_batch_range), intent(inout) :: range
            real(c_double), value :: t
            real(c_double), intent(in) :: y(*)
            real(c_double), intent(inout) :: rates(*)
        end function

        integer(c_int) function cmr_batch_step_done(batch, range, from, before, to, y) bind(c)
            import
            type(c_ptr), value :: batch
            type(cmr_batch_range), intent(inout) :: range
            real(c_double), value :: from, to
            real(c_double), intent(in) :: before(*)
            real(c_double), intent(inout) :: y(*)
        end function

        integer(c_int) function cmr_batch_step(batch, range, from, to, y, outputs) bind(c)
            import
            type(c_ptr), value :: batch, outputs
            type(cmr_batch_range), intent(inout) :: range
            real(c_double), value :: from, to
            real(c_double), intent(inout) :: y(*)
        end function

        integer(c_int) function cmr_batch_save(batch, range, time, y, bytes, capacity, length) &
            bind(c)
            import
            type(c_ptr), value :: batch, bytes
            type(cmr_batch_range), intent(inout) :: range
            real(c_double), value :: time
            real(c_double), intent(in) :: y(*)
            integer(c_size_t), value :: capacity
            integer(c_size_t), intent(inout) :: length
        end function

        integer(c_int) function cmr_batch_restore(batch, range, bytes, length, time, y) bind(c)
            import
            type(c_ptr), value :: batch, bytes
            type(cmr_batch_range), intent(inout) :: range
            integer(c_size_t), value :: length
            real(c_double), intent(inout) :: time, y(*)
        end function

        integer(c_int) function cmr_batch_euler(batch, range, from, to, y) bind(c)
            import
            type(c_ptr), value :: batch
            type(cmr_batch_range), intent(inout) :: range
            real(c_double), value :: from, to
            real(c_double), intent(inout) :: y(*)
        end function
    end interface
end module
