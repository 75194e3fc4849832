! SPDX-License-Identifier: BSD-3-Clause
! One simulation, at each of the three depths: one point, the host's loop, the library driving.
module cellml_reset_instance
    use cellml_reset_c, c_change => cmr_change, c_integrator => cmr_integrator, &
        c_diagnostic => cmr_diagnostic, c_status_text => cmr_status_text, &
        c_model_info => cmr_model_info
    use cellml_reset_diagnostics
    use cellml_reset_model, only: cmr_model, to_c
    use cellml_reset_callbacks
    implicit none
    private

    ! Assignment copies the handle; copy_from() copies the simulation.
    type, public :: cmr_instance
        type(c_ptr) :: handle = c_null_ptr
        integer, private :: state_count = 0, rule_count = 0, jacobian_count = 0
        type(listener), pointer, private :: ears => null()
        type(cmr_diagnostic), private :: error
    contains
        procedure :: free => free_instance
        procedure :: new, copy_from, last_error, set_initial, set, rates, tests
        procedure :: save => save_instance, restore
        procedure :: initialize, start, resolve, next_stop, step_done, advance, unproved_count
        procedure, private :: get_one, get_many, jacobian_matrix, jacobian_entries
        generic :: get => get_one, get_many
        generic :: jacobian => jacobian_matrix, jacobian_entries
    end type

contains

    ! The observer needs the target attribute, and must outlive the instance.
    integer function new(self, model, flags, observer, relative_tolerance, absolute_tolerance, &
                         change_limit) result(status)
        class(cmr_instance), intent(inout) :: self
        type(cmr_model), intent(in) :: model
        integer, intent(in), optional :: flags, change_limit
        class(cmr_observer), intent(inout), target, optional :: observer
        real(c_double), intent(in), optional :: relative_tolerance, absolute_tolerance
        type(cmr_instance_options) :: c
        type(c_model_info), pointer :: info
        call self%free()
        allocate (self%ears)
        if (present(observer)) self%ears%observer => observer
        c = c_options_for(self%ears, flags, relative_tolerance, absolute_tolerance, change_limit)
        status = cmr_instance_new(model%handle, c, self%handle)
        if (status /= CMR_OK) then
            call self%free()
            status = noted(self, status)
            return
        end if
        call c_f_pointer(cmr_model_describe(model%handle), info)
        self%state_count = int(info%state_count)
        self%rule_count = int(info%rule_count)
        self%jacobian_count = int(info%jacobian_count)
    end function

    ! Not from one of the instance's own callbacks.
    subroutine free_instance(self)
        class(cmr_instance), intent(inout) :: self
        call cmr_instance_free(self%handle)
        self%handle = c_null_ptr
        if (associated(self%ears)) deallocate (self%ears)
        self%error = cmr_diagnostic()
    end subroutine

    ! Passes a status on, and keeps the message if it is a failure.
    integer function noted(self, status)
        class(cmr_instance), intent(inout) :: self
        integer(c_int), intent(in) :: status
        noted = status
        if (status >= 0) return
        if (c_associated(cmr_last_error(self%handle))) then
            call copy_diagnostic(cmr_last_error(self%handle), self%error)
        else
            call own_error('there is no instance: '//trim(cmr_status_text(status)), self%error)
        end if
    end function

    ! CMR_OK, or CMR_ERROR_ARGUMENT with a message.
    integer function checked(self, name, actual, needed) result(status)
        class(cmr_instance), intent(inout) :: self
        character(*), intent(in) :: name
        integer, intent(in) :: actual, needed
        character(80) :: message
        status = CMR_OK
        if (actual == needed .or. .not. c_associated(self%handle)) return
        write (message, '(a, " has ", i0, " values, but needs ", i0)') name, actual, needed
        call own_error(trim(message), self%error)
        status = CMR_ERROR_ARGUMENT
    end function

    integer function checked_state(self, y)
        class(cmr_instance), intent(inout) :: self
        real(c_double), intent(in) :: y(:)
        checked_state = checked(self, 'y', size(y), self%state_count)
    end function

    ! If there has been no failure, its severity is 0 and its strings are empty.
    type(cmr_diagnostic) function last_error(self)
        class(cmr_instance), intent(in) :: self
        last_error = self%error
        if (self%error%severity == 0) last_error = cmr_diagnostic(0, 0, '', '', '', '')
    end function

    integer function unproved_count(self)
        class(cmr_instance), intent(in) :: self
        unproved_count = int(cmr_unproved_count(self%handle))
    end function

    integer function copy_from(self, other) result(status)
        class(cmr_instance), intent(inout) :: self
        type(cmr_instance), intent(in) :: other
        status = noted(self, cmr_instance_copy(self%handle, other%handle))
    end function

    integer function save_instance(self, t, y, bytes) result(status)
        class(cmr_instance), intent(inout) :: self
        real(c_double), intent(in) :: t, y(:)
        character(kind=c_char), allocatable, target, intent(out) :: bytes(:)
        integer(c_size_t) :: length
        length = 0
        status = checked_state(self, y)
        if (status == CMR_OK) &
            status = noted(self, cmr_instance_save(self%handle, t, y, c_null_ptr, 0_c_size_t, length))
        allocate (bytes(length))
        if (status == CMR_OK) status = noted(self, cmr_instance_save(self%handle, t, y, c_loc(bytes), &
                                                                     size(bytes, kind=c_size_t), length))
    end function

    integer function restore(self, bytes, t, y) result(status)
        class(cmr_instance), intent(inout) :: self
        character(kind=c_char), intent(in) :: bytes(:)
        real(c_double), intent(inout) :: t, y(:)
        character(kind=c_char), allocatable, target :: padded(:)
        allocate (padded(size(bytes) + 1))
        padded(:size(bytes)) = bytes
        status = checked_state(self, y)
        if (status == CMR_OK) status = noted(self, cmr_instance_restore(self%handle, c_loc(padded), &
                                                                        size(bytes, kind=c_size_t), t, y))
    end function

    integer function set_initial(self, variable, value) result(status)
        class(cmr_instance), intent(inout) :: self
        integer, intent(in) :: variable
        real(c_double), intent(in) :: value
        status = noted(self, cmr_set_initial(self%handle, to_c(variable), value))
    end function

    integer function set(self, variable, value) result(status)
        class(cmr_instance), intent(inout) :: self
        integer, intent(in) :: variable
        real(c_double), intent(in) :: value
        status = noted(self, cmr_set(self%handle, to_c(variable), value))
    end function

    integer function get_many(self, t, y, variables, values) result(status)
        class(cmr_instance), intent(inout) :: self
        real(c_double), intent(in) :: t, y(:)
        integer, intent(in) :: variables(:)
        real(c_double), intent(out) :: values(:)
        status = checked_state(self, y)
        if (status == CMR_OK) status = checked(self, 'values', size(values), size(variables))
        if (status == CMR_OK) status = noted(self, cmr_get(self%handle, t, y, to_c(variables), &
                                                           size(variables, kind=c_size_t), values))
    end function

    integer function get_one(self, t, y, variable, value) result(status)
        class(cmr_instance), intent(inout) :: self
        real(c_double), intent(in) :: t, y(:)
        integer, intent(in) :: variable
        real(c_double), intent(out) :: value
        real(c_double) :: values(1)
        status = get_many(self, t, y, [variable], values)
        if (status == CMR_OK) value = values(1)
    end function

    integer function rates(self, t, y, dydt) result(status)
        class(cmr_instance), intent(inout) :: self
        real(c_double), intent(in) :: t, y(:)
        real(c_double), intent(out) :: dydt(:)
        status = checked_state(self, y)
        if (status == CMR_OK) status = checked(self, 'dydt', size(dydt), self%state_count)
        if (status == CMR_OK) status = noted(self, cmr_rates(self%handle, t, y, dydt))
    end function

    ! matrix(i, j) is d rate i / d state j.
    integer function jacobian_matrix(self, t, y, matrix) result(status)
        class(cmr_instance), intent(inout) :: self
        real(c_double), intent(in) :: t, y(:)
        real(c_double), intent(out) :: matrix(:, :)
        status = checked_state(self, y)
        if (status == CMR_OK) status = checked(self, 'a column', size(matrix, 1), size(y))
        if (status == CMR_OK) status = checked(self, 'a row', size(matrix, 2), size(y))
        if (status == CMR_OK) &
            status = noted(self, cmr_jacobian(self%handle, t, y, CMR_JACOBIAN_COLUMNS, matrix))
    end function

    integer function jacobian_entries(self, t, y, layout, values) result(status)
        class(cmr_instance), intent(inout) :: self
        real(c_double), intent(in) :: t, y(:)
        integer, intent(in) :: layout
        real(c_double), intent(out) :: values(:)
        integer :: needed
        select case (layout)
        case (CMR_JACOBIAN_SPARSE)
            needed = self%jacobian_count
        case (CMR_JACOBIAN_DIAGONAL)
            needed = self%state_count
        case default
            needed = int(min(int(self%state_count, c_int64_t)**2, int(huge(0), c_int64_t)))
        end select
        status = checked_state(self, y)
        if (status == CMR_OK) status = checked(self, 'values', size(values), needed)
        if (status == CMR_OK) status = noted(self, cmr_jacobian(self%handle, t, y, layout, values))
    end function

    integer function tests(self, t, y, differences) result(status)
        class(cmr_instance), intent(inout) :: self
        real(c_double), intent(in) :: t, y(:)
        real(c_double), intent(out) :: differences(:)
        status = checked_state(self, y)
        if (status == CMR_OK) &
            status = checked(self, 'differences', size(differences), self%rule_count)
        if (status == CMR_OK) status = noted(self, cmr_tests(self%handle, t, y, differences))
    end function

    integer function initialize(self, t, y) result(status)
        class(cmr_instance), intent(inout) :: self
        real(c_double), intent(in) :: t
        real(c_double), intent(out) :: y(:)
        status = checked(self, 'y', size(y), self%state_count)
        if (status == CMR_OK) status = noted(self, cmr_initialize(self%handle, t, y))
    end function

    recursive integer function start(self, t, y) result(status)
        class(cmr_instance), intent(inout) :: self
        real(c_double), intent(in) :: t
        real(c_double), intent(out) :: y(:)
        status = checked(self, 'y', size(y), self%state_count)
        if (status == CMR_OK) status = noted(self, cmr_start(self%handle, t, y))
    end function

    recursive integer function resolve(self, t, y, located) result(status)
        class(cmr_instance), intent(inout) :: self
        real(c_double), intent(in) :: t
        real(c_double), intent(inout) :: y(:)
        logical, intent(in), optional :: located(:)
        integer(c_int), target :: marks(self%rule_count + 1)
        type(c_ptr) :: address
        address = c_null_ptr
        status = checked_state(self, y)
        if (status == CMR_OK .and. present(located)) then
            status = checked(self, 'located', size(located), self%rule_count)
            if (size(located) == self%rule_count) marks(:size(located)) = merge(1, 0, located)
            address = c_loc(marks)
        end if
        if (status == CMR_OK) status = noted(self, cmr_resolve(self%handle, t, y, address))
    end function

    recursive integer function next_stop(self, t, y, end, stop) result(status)
        class(cmr_instance), intent(inout) :: self
        real(c_double), intent(in) :: t, end
        real(c_double), intent(inout) :: y(:)
        real(c_double), intent(out) :: stop
        status = checked_state(self, y)
        if (status == CMR_OK) status = noted(self, cmr_next_stop(self%handle, t, y, end, stop))
    end function

    ! Of `dense`, only interpolate() is called.
    recursive integer function step_done(self, t, y, dense) result(status)
        class(cmr_instance), intent(inout), target :: self
        real(c_double), intent(inout) :: t, y(:)
        class(cmr_dense_integrator), intent(inout), target, optional :: dense
        type(c_integrator) :: c
        if (present(dense)) c = c_integrator_for(dense, size(y))
        status = checked_state(self, y)
        if (status == CMR_OK) &
            status = noted(self, cmr_step_done(self%handle, t, y, c%interpolate, c%context))
    end function

    recursive integer function advance(self, integrator, t, y, until, end) result(status)
        class(cmr_instance), intent(inout), target :: self
        class(cmr_integrator), intent(inout), target :: integrator
        real(c_double), intent(inout) :: t, y(:)
        real(c_double), intent(in) :: until, end
        type(c_integrator) :: c
        c = c_integrator_for(integrator, size(y))
        status = checked_state(self, y)
        if (status == CMR_OK) status = noted(self, cmr_advance(self%handle, c, t, y, until, end))
    end function
end module
