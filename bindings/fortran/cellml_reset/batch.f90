! SPDX-License-Identifier: BSD-3-Clause
! Populations. A table is a contiguous array indexed (cell, variable), whose first extent is the
! stride; or, if it has a cell stride, indexed (variable, cell), with that as its first extent.
! Messages go to the observer, since several threads may fail at once.
module cellml_reset_batch
    use cellml_reset_c, c_change => cmr_change, c_integrator => cmr_integrator, &
        c_diagnostic => cmr_diagnostic, c_status_text => cmr_status_text, &
        c_model_info => cmr_model_info, c_range => cmr_batch_range
    use cellml_reset_diagnostics
    use cellml_reset_model, only: cmr_model, to_c, from_c
    use cellml_reset_callbacks
    implicit none
    private

    ! Cells first to last, or else those in `cells` if that is allocated. Each call lists those that
    ! fired and those that failed.
    type, public :: cmr_batch_range
        integer :: first = 1, last = 0, thread = 1
        integer, allocatable :: fired(:), failed(:), cells(:)
        integer(c_size_t), allocatable, private :: lists(:, :)
    end type

    ! Assignment copies the handle, so free only one of the copies.
    type, public :: cmr_batch
        type(c_ptr) :: handle = c_null_ptr
        integer, private :: stride = 0, state_count = 0, output_count = 0
        integer, private :: cell_count = 0, state_cell_stride = 0, rate_cell_stride = 0
        type(listener), pointer, private :: ears => null()
    contains
        procedure :: free => free_batch
        procedure :: new, set, initialize, start, resolve, rates, step_done, euler
        procedure :: step => take_step, save => save_cells, restore => restore_cells
    end type

contains

    ! The table `values` and the observer need the target attribute, and must outlive the batch.
    ! `lookup_ranges` has a column of a low and a high end for each of `lookups`.
    integer function new(self, model, cell_count, stride, thread_count, variables, values, &
                         outputs, flags, observer, relative_tolerance, absolute_tolerance, &
                         change_limit, output_kinds, state_cell_stride, value_cell_stride, &
                         rate_cell_stride, method, substeps, step, lookups, lookup_ranges, &
                         lookup_tolerance) result(status)
        class(cmr_batch), intent(inout) :: self
        type(cmr_model), intent(in) :: model
        integer, intent(in) :: cell_count
        integer, intent(in), optional :: stride, thread_count, variables(:), outputs(:)
        real(c_double), intent(in), pointer, contiguous, optional :: values(:, :)
        integer, intent(in), optional :: flags, change_limit
        class(cmr_observer), intent(inout), target, optional :: observer
        real(c_double), intent(in), optional :: relative_tolerance, absolute_tolerance
        integer, intent(in), optional :: output_kinds(:), method, substeps, lookups(:)
        integer, intent(in), optional :: state_cell_stride, value_cell_stride, rate_cell_stride
        real(c_double), intent(in), optional :: step, lookup_ranges(:, :), lookup_tolerance
        type(cmr_batch_options) :: c
        type(cmr_instance_options), target :: cell
        integer(c_size_t), allocatable, target :: c_variables(:), c_outputs(:), c_lookups(:)
        integer(c_int), allocatable, target :: c_kinds(:)
        real(c_double), allocatable, target :: c_ranges(:, :)
        type(c_model_info), pointer :: info

        call self%free()
        allocate (self%ears)
        if (present(observer)) self%ears%observer => observer
        cell = c_options_for(self%ears, flags, relative_tolerance, absolute_tolerance, change_limit)
        self%stride = cell_count
        if (present(stride)) self%stride = max(stride, min(cell_count, 1))
        c = cmr_batch_options(c_sizeof(c), cell_count, self%stride, cell=c_loc(cell))
        if (present(thread_count)) c%thread_count = thread_count
        call pass_indices(variables, c_variables, c%variables, c%variable_count)
        call pass_indices(outputs, c_outputs, c%outputs, c%output_count)
        call pass_indices(lookups, c_lookups, c%lookups, c%lookup_count)
        if (present(state_cell_stride)) c%state_cell_stride = state_cell_stride
        if (present(value_cell_stride)) c%value_cell_stride = value_cell_stride
        if (present(rate_cell_stride)) c%rate_cell_stride = rate_cell_stride
        if (present(method)) c%method = method
        if (present(substeps)) c%substeps = max(substeps, 0)
        if (present(step)) c%step = step
        if (present(lookup_tolerance)) c%lookup_tolerance = lookup_tolerance
        self%cell_count = cell_count
        self%state_cell_stride = int(c%state_cell_stride)
        self%rate_cell_stride = int(c%rate_cell_stride)

        status = CMR_OK
        if (present(output_kinds)) then
            c_kinds = int(output_kinds, c_int)
            status = has_shape(self, 'output_kinds', [size(c_kinds), 1], [int(c%output_count), 1])
            if (size(c_kinds) > 0) c%output_kinds = c_loc(c_kinds)
        end if
        if (status == CMR_OK .and. present(lookup_ranges)) then
            c_ranges = lookup_ranges
            status = has_shape(self, 'lookup_ranges', shape(c_ranges), [2, int(c%lookup_count)])
            if (size(c_ranges) > 0) c%lookup_ranges = c_loc(c_ranges)
        end if
        if (status == CMR_OK .and. present(values)) then
            status = checked(self, 'values', values, int(c%variable_count), &
                             int(c%value_cell_stride))
            if (size(values) > 0) c%values = c_loc(values)
        end if
        if (status == CMR_OK) status = cmr_batch_new(model%handle, c, self%handle)
        if (status /= CMR_OK) then
            call self%free()
            return
        end if
        call c_f_pointer(cmr_model_describe(model%handle), info)
        self%state_count = int(info%state_count)
        self%output_count = int(c%output_count)
    end function

    subroutine pass_indices(indices, storage, address, count)
        integer, intent(in), optional :: indices(:)
        integer(c_size_t), allocatable, target, intent(out) :: storage(:)
        type(c_ptr), intent(inout) :: address
        integer(c_size_t), intent(inout) :: count
        if (.not. present(indices)) return
        storage = to_c(indices)
        count = size(storage)
        if (count > 0) address = c_loc(storage)
    end subroutine

    subroutine free_batch(self)
        class(cmr_batch), intent(inout) :: self
        call cmr_batch_free(self%handle)
        self%handle = c_null_ptr
        if (associated(self%ears)) deallocate (self%ears)
    end subroutine

    ! CMR_OK, or CMR_ERROR_ARGUMENT with a message.
    recursive integer function has_shape(self, name, found, wanted) result(status)
        class(cmr_batch), intent(in) :: self
        character(*), intent(in) :: name
        integer, intent(in) :: found(2), wanted(2)
        type(cmr_diagnostic) :: error
        character(100) :: message
        status = CMR_OK
        if (all(found == wanted)) return
        status = CMR_ERROR_ARGUMENT
        if (.not. associated(self%ears)) return
        write (message, '(a, " is ", i0, " by ", i0, ", but must be ", i0, " by ", i0)') &
            name, found, wanted
        call own_error(trim(message), error)
        if (associated(self%ears%observer)) call self%ears%observer%on_diagnostic(error)
    end function

    recursive integer function checked(self, name, table, width, cell_stride) result(status)
        class(cmr_batch), intent(in) :: self
        character(*), intent(in) :: name
        real(c_double), intent(in) :: table(:, :)
        integer, intent(in) :: width, cell_stride
        if (cell_stride > 0) then
            status = has_shape(self, name, shape(table), [cell_stride, self%cell_count])
        else
            status = has_shape(self, name, shape(table), [self%stride, width])
        end if
    end function

    ! Every call on a range begins with this, and ends with close_range().
    recursive integer function open_range(self, range, y, c) result(status)
        class(cmr_batch), intent(in) :: self
        type(cmr_batch_range), intent(inout), target :: range
        real(c_double), intent(in) :: y(:, :)
        type(c_range), intent(out) :: c
        integer :: room
        room = max(1, min(range%last, self%stride) - max(range%first, 1) + 1)
        if (allocated(range%cells)) room = max(1, size(range%cells))
        if (allocated(range%lists)) then
            if (size(range%lists, 1) < room) deallocate (range%lists)
        end if
        if (.not. allocated(range%lists)) allocate (range%lists(room, 3))
        c = c_range(c_sizeof(c), to_c(range%thread), to_c(range%first), &
                    max(0_c_size_t, to_c(range%last) - to_c(range%first) + 1), &
                    c_loc(range%lists(1, 1)), c_loc(range%lists(1, 2)))
        if (allocated(range%cells)) then
            c%first = 0
            c%count = size(range%cells)
            range%lists(:c%count, 3) = to_c(range%cells)
            c%cells = c_loc(range%lists(1, 3))
        end if
        status = checked(self, 'y', y, self%state_count, self%state_cell_stride)
    end function

    subroutine close_range(range, c)
        type(cmr_batch_range), intent(inout), target :: range
        type(c_range), intent(in) :: c
        range%fired = from_c(range%lists(:c%fired_count, 1))
        range%failed = from_c(range%lists(:c%failed_count, 2))
    end subroutine

    integer function set(self, variable, value) result(status)
        class(cmr_batch), intent(in) :: self
        integer, intent(in) :: variable
        real(c_double), intent(in) :: value
        status = cmr_batch_set(self%handle, to_c(variable), value)
    end function

    recursive integer function initialize(self, range, t, y) result(status)
        class(cmr_batch), intent(in) :: self
        type(cmr_batch_range), intent(inout), target :: range
        real(c_double), intent(in) :: t
        real(c_double), intent(inout), contiguous :: y(:, :)
        type(c_range) :: c
        status = open_range(self, range, y, c)
        if (status == CMR_OK) status = cmr_batch_initialize(self%handle, c, t, y)
        call close_range(range, c)
    end function

    recursive integer function start(self, range, t, y) result(status)
        class(cmr_batch), intent(in) :: self
        type(cmr_batch_range), intent(inout), target :: range
        real(c_double), intent(in) :: t
        real(c_double), intent(inout), contiguous :: y(:, :)
        type(c_range) :: c
        status = open_range(self, range, y, c)
        if (status == CMR_OK) status = cmr_batch_start(self%handle, c, t, y)
        call close_range(range, c)
    end function

    recursive integer function resolve(self, range, t, y) result(status)
        class(cmr_batch), intent(in) :: self
        type(cmr_batch_range), intent(inout), target :: range
        real(c_double), intent(in) :: t
        real(c_double), intent(inout), contiguous :: y(:, :)
        type(c_range) :: c
        status = open_range(self, range, y, c)
        if (status == CMR_OK) status = cmr_batch_resolve(self%handle, c, t, y)
        call close_range(range, c)
    end function

    recursive integer function rates(self, range, t, y, dydt, diagonal) result(status)
        class(cmr_batch), intent(in) :: self
        type(cmr_batch_range), intent(inout), target :: range
        real(c_double), intent(in) :: t
        real(c_double), intent(in), contiguous :: y(:, :)
        real(c_double), intent(inout), contiguous :: dydt(:, :)
        real(c_double), intent(inout), contiguous, target, optional :: diagonal(:, :)
        type(c_range) :: c
        type(c_ptr) :: address
        address = c_null_ptr
        status = open_range(self, range, y, c)
        if (status == CMR_OK) status = checked(self, 'dydt', dydt, &
                                               self%state_count + self%output_count, &
                                               self%rate_cell_stride)
        if (status == CMR_OK .and. present(diagonal)) then
            status = checked(self, 'diagonal', diagonal, self%state_count, self%rate_cell_stride)
            if (size(diagonal) > 0) address = c_loc(diagonal)
        end if
        if (status == CMR_OK) status = cmr_batch_rates(self%handle, c, t, y, dydt, address)
        call close_range(range, c)
    end function

    recursive integer function step_done(self, range, from, before, to, y) result(status)
        class(cmr_batch), intent(in) :: self
        type(cmr_batch_range), intent(inout), target :: range
        real(c_double), intent(in) :: from, to
        real(c_double), intent(in), contiguous :: before(:, :)
        real(c_double), intent(inout), contiguous :: y(:, :)
        type(c_range) :: c
        status = open_range(self, range, y, c)
        if (status == CMR_OK) status = checked(self, 'before', before, self%state_count, &
                                               self%state_cell_stride)
        if (status == CMR_OK) status = cmr_batch_step_done(self%handle, c, from, before, to, y)
        call close_range(range, c)
    end function

    recursive integer function euler(self, range, from, to, y) result(status)
        class(cmr_batch), intent(in) :: self
        type(cmr_batch_range), intent(inout), target :: range
        real(c_double), intent(in) :: from, to
        real(c_double), intent(inout), contiguous :: y(:, :)
        type(c_range) :: c
        status = open_range(self, range, y, c)
        if (status == CMR_OK) status = cmr_batch_euler(self%handle, c, from, to, y)
        call close_range(range, c)
    end function

    recursive integer function take_step(self, range, from, to, y, outputs) result(status)
        class(cmr_batch), intent(in) :: self
        type(cmr_batch_range), intent(inout), target :: range
        real(c_double), intent(in) :: from, to
        real(c_double), intent(inout), contiguous :: y(:, :)
        real(c_double), intent(inout), contiguous, target, optional :: outputs(:, :)
        type(c_range) :: c
        type(c_ptr) :: address
        address = c_null_ptr
        status = open_range(self, range, y, c)
        if (status == CMR_OK .and. present(outputs)) then
            status = checked(self, 'outputs', outputs, self%output_count, self%rate_cell_stride)
            if (size(outputs) > 0) address = c_loc(outputs)
        end if
        if (status == CMR_OK) status = cmr_batch_step(self%handle, c, from, to, y, address)
        call close_range(range, c)
    end function

    ! `bytes` has a column for each cell of the range.
    recursive integer function save_cells(self, range, time, y, bytes) result(status)
        class(cmr_batch), intent(in) :: self
        type(cmr_batch_range), intent(inout), target :: range
        real(c_double), intent(in) :: time
        real(c_double), intent(in), contiguous :: y(:, :)
        character(kind=c_char), allocatable, target, intent(out) :: bytes(:, :)
        type(c_range) :: c
        integer(c_size_t) :: length, capacity
        length = 0
        status = open_range(self, range, y, c)
        if (status == CMR_OK) status = cmr_batch_save(self%handle, c, time, y, c_null_ptr, &
                                                      0_c_size_t, length)
        if (status == CMR_OK) allocate (bytes(length/max(c%count, 1_c_size_t), c%count))
        capacity = length
        if (status == CMR_OK .and. length > 0) &
            status = cmr_batch_save(self%handle, c, time, y, c_loc(bytes), capacity, length)
        call close_range(range, c)
    end function

    recursive integer function restore_cells(self, range, bytes, time, y) result(status)
        class(cmr_batch), intent(in) :: self
        type(cmr_batch_range), intent(inout), target :: range
        character(kind=c_char), intent(in), contiguous, target :: bytes(:, :)
        real(c_double), intent(inout) :: time
        real(c_double), intent(inout), contiguous :: y(:, :)
        type(c_range) :: c
        type(c_ptr) :: address
        address = c_null_ptr
        if (size(bytes) > 0) address = c_loc(bytes)
        status = open_range(self, range, y, c)
        if (status == CMR_OK) status = cmr_batch_restore(self%handle, c, address, &
                                                         size(bytes, kind=c_size_t), time, y)
        call close_range(range, c)
    end function
end module
