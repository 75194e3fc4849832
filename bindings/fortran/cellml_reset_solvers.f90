! SPDX-License-Identifier: BSD-3-Clause
! Whole runs for Fortran 2008. Compile this after cellml_reset.f90, and link both libraries.
! cellml_reset_solvers.h says what each argument does. Indices count from 1.
module cellml_reset_solvers
    use cellml_reset_c, c_change => cmr_change, c_integrator => cmr_integrator, &
        c_diagnostic => cmr_diagnostic, c_status_text => cmr_status_text, &
        c_model_info => cmr_model_info
    use cellml_reset_diagnostics
    use cellml_reset_model, only: cmr_model, to_c, from_c
    ! A build tool that does not follow `include` sees only this module, and orders the files by it.
    use cellml_reset, only: cmr_change
    implicit none
    private
    public :: cmr_simulate, CMR_METHOD_DEFAULT, CMR_METHOD_CVODE, CMR_METHOD_DOPRI5, CMR_METHOD_EULER

    enum, bind(c)
        enumerator :: CMR_METHOD_DEFAULT = 0
        enumerator :: CMR_METHOD_CVODE = 1
        enumerator :: CMR_METHOD_DOPRI5 = 2
        enumerator :: CMR_METHOD_EULER = 3
    end enum

    ! As far as the run got. `values` is (column, row); an error is the last diagnostic.
    type, public :: cmr_run
        integer, allocatable :: columns(:)
        real(c_double), allocatable :: times(:), values(:, :)
        type(cmr_change), allocatable :: changes(:)
        type(cmr_diagnostic), allocatable :: diagnostics(:)
    end type

    type, bind(c) :: cmr_solver_options
        integer(c_size_t) :: size = 0
        type(c_ptr) :: instance = c_null_ptr, integrator = c_null_ptr
        real(c_double) :: relative_tolerance = 0, absolute_tolerance = 0
        type(c_ptr) :: absolute_tolerances = c_null_ptr
        real(c_double) :: step = 0, max_step = 0
        integer(c_int) :: method = 0
    end type

    type, bind(c) :: cmr_run_options
        integer(c_size_t) :: size = 0
        integer(c_int64_t) :: flags = 0
        real(c_double) :: start = 0, end = 0, interval = 0
        type(c_ptr) :: times = c_null_ptr
        integer(c_size_t) :: time_count = 0
        type(c_ptr) :: columns = c_null_ptr
        integer(c_size_t) :: column_count = 0
        type(c_ptr) :: state = c_null_ptr, context = c_null_ptr
        type(c_funptr) :: on_row = c_null_funptr, on_point = c_null_funptr
        integer(c_size_t) :: point_count = 0
        type(c_funptr) :: on_progress = c_null_funptr
    end type

    type, bind(c) :: cmr_result
        integer(c_size_t) :: size, column_count
        type(c_ptr) :: columns
        integer(c_size_t) :: row_count
        type(c_ptr) :: times, values
        integer(c_size_t) :: change_count
        type(c_ptr) :: changes
        real(c_double) :: time
        type(c_ptr) :: state
        integer(c_int64_t) :: step_count
    end type

    interface
        integer(c_int) function cmr_solver_new(model, options, solver) bind(c)
            import
            type(c_ptr), value :: model
            type(cmr_solver_options) :: options
            type(c_ptr), intent(out) :: solver
        end function

        subroutine cmr_solver_free(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end subroutine

        type(c_ptr) function cmr_solver_instance(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end function

        integer(c_int) function cmr_solver_run(solver, options, result) bind(c)
            import
            type(c_ptr), value :: solver
            type(cmr_run_options) :: options
            type(c_ptr), intent(out) :: result
        end function
    end interface

contains

    ! `variables` start from `values`, as by set_initial(). `flags` are those of an instance.
    integer function cmr_simulate(model, end, run, start, interval, columns, variables, values, &
                                  method, relative_tolerance, absolute_tolerance, step, flags) &
        result(status)
        type(cmr_model), intent(in) :: model
        real(c_double), intent(in) :: end
        type(cmr_run), intent(out) :: run
        real(c_double), intent(in), optional :: start, interval, values(:)
        integer, intent(in), optional :: columns(:), variables(:), method, flags
        real(c_double), intent(in), optional :: relative_tolerance, absolute_tolerance, step
        type(diagnostic_list), target :: heard
        type(cmr_instance_options), target :: running
        type(cmr_solver_options) :: solving
        type(cmr_run_options) :: options
        integer(c_size_t), allocatable, target :: c_columns(:)
        type(c_ptr) :: solver, result

        running%size = c_sizeof(running)
        running%context = c_loc(heard)
        running%on_diagnostic = c_funloc(collect_diagnostic)
        if (present(flags)) running%flags = flags
        solving%size = c_sizeof(solving)
        solving%instance = c_loc(running)
        if (present(method)) solving%method = method
        if (present(relative_tolerance)) solving%relative_tolerance = relative_tolerance
        if (present(absolute_tolerance)) solving%absolute_tolerance = absolute_tolerance
        if (present(step)) solving%step = step
        options%size = c_sizeof(options)
        options%end = end
        if (present(start)) options%start = start
        if (present(interval)) options%interval = interval
        if (present(columns)) then
            allocate (c_columns(size(columns) + 1))
            c_columns(:size(columns)) = to_c(columns)
            options%columns = c_loc(c_columns)
            options%column_count = size(columns)
        end if

        result = c_null_ptr
        status = cmr_solver_new(model%handle, solving, solver)
        if (status == CMR_OK) status = set_values(cmr_solver_instance(solver), variables, values)
        if (status == CMR_OK) status = cmr_solver_run(solver, options, result)
        call copy_result(result, run)
        call heard%copy_to(run%diagnostics)
        call cmr_solver_free(solver)
    end function

    integer function set_values(instance, variables, values) result(status)
        type(c_ptr), intent(in) :: instance
        integer, intent(in), optional :: variables(:)
        real(c_double), intent(in), optional :: values(:)
        integer :: i
        status = merge(CMR_OK, CMR_ERROR_ARGUMENT, present(variables) .eqv. present(values))
        if (status /= CMR_OK .or. .not. present(values)) return
        if (size(variables) /= size(values)) status = CMR_ERROR_ARGUMENT
        do i = 1, size(values)
            if (status == CMR_OK) status = cmr_set_initial(instance, to_c(variables(i)), values(i))
        end do
    end function

    subroutine copy_result(from, run)
        type(c_ptr), intent(in) :: from
        type(cmr_run), intent(inout) :: run
        type(cmr_result), pointer :: c
        integer(c_size_t), pointer :: columns(:)
        real(c_double), pointer :: times(:), values(:, :)
        type(c_ptr), pointer :: changes(:)
        type(c_change), pointer :: change
        integer :: i
        if (.not. c_associated(from)) then
            allocate (run%columns(0), run%times(0), run%values(0, 0), run%changes(0))
            return
        end if
        call c_f_pointer(from, c)
        allocate (run%columns(c%column_count), run%times(c%row_count), &
                  run%values(c%column_count, c%row_count), run%changes(c%change_count))
        if (c%column_count > 0) then
            call c_f_pointer(c%columns, columns, [c%column_count])
            run%columns(:) = from_c(columns)
        end if
        if (c%row_count > 0) then
            call c_f_pointer(c%times, times, [c%row_count])
            call c_f_pointer(c%values, values, [c%column_count, c%row_count])
            run%times(:) = times
            run%values(:, :) = values
        end if
        if (c%change_count == 0) return
        call c_f_pointer(c%changes, changes, [c%change_count])
        do i = 1, size(run%changes)
            call c_f_pointer(changes(i), change)
            run%changes(i) = cmr_change(change%time, change%before, change%after, &
                                        int(change%cycle), from_c(change%rule), &
                                        from_c(change%variable), from_c(change%cell))
        end do
    end subroutine
end module
