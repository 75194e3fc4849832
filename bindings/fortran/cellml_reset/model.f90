! SPDX-License-Identifier: BSD-3-Clause
! Loading a model, and looking into it.
module cellml_reset_model
    use cellml_reset_c, c_model_info => cmr_model_info, c_variable_info => cmr_variable_info, &
        c_rule_info => cmr_rule_info, c_diagnostic => cmr_diagnostic, &
        c_status_text => cmr_status_text
    use cellml_reset_diagnostics
    implicit none
    private
    public :: to_c, from_c

    ! One of a list of names or paths.
    type, public :: cmr_name
        character(:), allocatable :: name
    end type

    ! Where there is no such thing, each of these three comes with an empty name.
    type, public :: cmr_model_info
        character(:), allocatable :: name, version
        integer :: variable_count = 0, state_count = 0, rule_count = 0, time = 0, flags = 0
        integer, allocatable :: states(:), jacobian_rows(:), jacobian_columns(:)
        integer :: mended_count = 0
        type(cmr_name), allocatable :: files(:)
        integer, allocatable :: sensitivities(:)
    end type

    type, public :: cmr_variable_info
        character(:), allocatable :: name, units, file
        integer :: line = 0, kind = CMR_KIND_UNDEFINED, home = 0, state = 0
        real(c_double) :: scale = 1, offset = 0
        character(:), allocatable :: id
        type(cmr_name), allocatable :: terms(:)
    end type

    type, public :: cmr_rule_info
        character(:), allocatable :: name, file
        integer :: line = 0, order = 0, target = 0, test = 0
    end type

    ! Assignment copies the handle, so free only one of the copies.
    ! Text to lay over a model. With no `text`, the file at `path` is read.
    type, public :: cmr_protocol
        character(:), allocatable :: text, path
    end type

    ! What a variable starts from, in its own units.
    type, public :: cmr_initial_value
        character(:), allocatable :: name
        real(c_double) :: value = 0
    end type

    ! A column of a table, named as in "d.time".
    type, public :: cmr_column
        character(:), allocatable :: name
        real(c_double), allocatable :: values(:)
    end type

    type, public :: cmr_model
        type(c_ptr) :: handle = c_null_ptr
    contains
        procedure :: free => free_model
        procedure :: load_file, load_memory, describe, variable, rule, find, conversion
        procedure :: write => write_model, show
    end type

    ! A C string that has an address.
    type :: c_string
        character(:, c_char), allocatable :: text
    end type

    ! What the load options point to for protocols and columns.
    type :: text_arguments
        type(c_string), allocatable :: texts(:), paths(:), names(:)
        type(c_ptr), allocatable :: protocols(:), protocol_paths(:), column_names(:), columns(:)
        integer(c_size_t), allocatable :: column_lengths(:)
    end type

    ! What the callbacks of one cmr_model_write gather.
    type :: written
        character(:), allocatable :: text
        type(diagnostic_list) :: list
    end type

    type :: value_arguments
        type(c_string), allocatable :: names(:)
        type(c_ptr), allocatable :: value_names(:)
        real(c_double), allocatable :: values(:)
    end type

contains

    elemental integer(c_size_t) function to_c(index)
        integer, intent(in) :: index
        to_c = int(index, c_size_t) - 1
    end function

    elemental integer function from_c(index)
        integer(c_size_t), intent(in) :: index
        from_c = int(index + 1)
    end function

    integer function load_file(self, path, flags, time, supplied, diagnostics, protocols, &
                               columns, values, sensitivities) result(status)
        class(cmr_model), intent(inout) :: self
        character(*), intent(in) :: path
        integer, intent(in), optional :: flags
        character(*), intent(in), optional :: time, supplied(:)
        type(cmr_diagnostic), allocatable, intent(out), optional :: diagnostics(:)
        type(cmr_protocol), intent(in), optional :: protocols(:)
        type(cmr_column), intent(in), optional, target :: columns(:)
        type(cmr_initial_value), intent(in), optional :: values(:)
        character(*), intent(in), optional :: sensitivities(:)
        status = load(self, path, flags, time, supplied, diagnostics, protocols, columns, values, &
                      sensitivities)
    end function

    integer function load_memory(self, bytes, path, flags, time, supplied, diagnostics, &
                                 protocols, columns, values, sensitivities) result(status)
        class(cmr_model), intent(inout) :: self
        character(*), intent(in) :: bytes, path
        integer, intent(in), optional :: flags
        character(*), intent(in), optional :: time, supplied(:)
        type(cmr_diagnostic), allocatable, intent(out), optional :: diagnostics(:)
        type(cmr_protocol), intent(in), optional :: protocols(:)
        type(cmr_column), intent(in), optional, target :: columns(:)
        type(cmr_initial_value), intent(in), optional :: values(:)
        character(*), intent(in), optional :: sensitivities(:)
        status = load(self, path, flags, time, supplied, diagnostics, protocols, columns, values, &
                      sensitivities, bytes)
    end function

    integer function load(self, path, flags, time, supplied, diagnostics, protocols, columns, &
                          values, sensitivities, bytes) result(status)
        class(cmr_model), intent(inout) :: self
        character(*), intent(in) :: path
        integer, intent(in), optional :: flags
        character(*), intent(in), optional :: time, supplied(:), bytes
        type(cmr_diagnostic), allocatable, intent(out), optional :: diagnostics(:)
        type(cmr_protocol), intent(in), optional :: protocols(:)
        type(cmr_column), intent(in), optional, target :: columns(:)
        type(cmr_initial_value), intent(in), optional :: values(:)
        character(*), intent(in), optional :: sensitivities(:)
        type(cmr_load_options) :: options
        type(text_arguments), target :: texts
        type(value_arguments), target :: given
        type(c_string), allocatable, target :: varied(:)
        type(c_ptr), allocatable, target :: varied_addresses(:)
        type(diagnostic_list), target :: list
        type(c_string), allocatable, target :: names(:)
        type(c_ptr), allocatable, target :: addresses(:)
        integer :: i

        options%size = c_sizeof(options)
        options%context = c_loc(list)
        options%on_diagnostic = c_funloc(collect_diagnostic)
        if (present(flags)) options%flags = flags
        if (present(supplied)) options%supplied_count = size(supplied)
        allocate (names(0:options%supplied_count), addresses(options%supplied_count))
        if (present(time)) options%time = address_of(time, names(0))
        do i = 1, size(addresses)
            addresses(i) = address_of(supplied(i), names(i))
        end do
        if (size(addresses) > 0) options%supplied = c_loc(addresses)
        ! Or else gfortran warns that the bounds of these may be unset as it frees them.
        allocate (texts%texts(0), texts%paths(0), texts%names(0), given%names(0))
        if (present(protocols)) call pass_protocols(protocols, texts, options)
        if (present(columns)) call pass_columns(columns, texts, options)
        if (present(values)) call pass_values(values, given, options)
        if (present(sensitivities)) options%sensitivity_count = size(sensitivities)
        allocate (varied(options%sensitivity_count), varied_addresses(options%sensitivity_count))
        do i = 1, size(varied)
            varied_addresses(i) = address_of(sensitivities(i), varied(i))
        end do
        if (size(varied) > 0) options%sensitivities = c_loc(varied_addresses)

        call self%free()
        if (present(bytes)) then
            status = cmr_model_load_memory(bytes, len(bytes, c_size_t), trim(path)//c_null_char, &
                                           options, self%handle)
        else
            status = cmr_model_load_file(trim(path)//c_null_char, options, self%handle)
        end if
        if (present(diagnostics)) call list%copy_to(diagnostics)
    end function

    subroutine pass_protocols(protocols, kept, options)
        type(cmr_protocol), intent(in) :: protocols(:)
        type(text_arguments), intent(inout), target :: kept
        type(cmr_load_options), intent(inout) :: options
        integer :: i, n

        n = size(protocols)
        if (n == 0) return
        deallocate (kept%texts, kept%paths)
        allocate (kept%texts(n), kept%paths(n))
        allocate (kept%protocols(n), kept%protocol_paths(n))
        do i = 1, n
            kept%protocols(i) = c_null_ptr
            kept%protocol_paths(i) = c_null_ptr
            if (allocated(protocols(i)%text)) &
                kept%protocols(i) = address_of(protocols(i)%text, kept%texts(i))
            if (allocated(protocols(i)%path)) &
                kept%protocol_paths(i) = address_of(protocols(i)%path, kept%paths(i))
        end do
        options%protocols = c_loc(kept%protocols)
        options%protocol_paths = c_loc(kept%protocol_paths)
        options%protocol_count = n
    end subroutine

    subroutine pass_columns(columns, kept, options)
        type(cmr_column), intent(in), target :: columns(:)
        type(text_arguments), intent(inout), target :: kept
        type(cmr_load_options), intent(inout) :: options
        integer :: i, n

        n = size(columns)
        if (n == 0) return
        deallocate (kept%names)
        allocate (kept%names(n))
        allocate (kept%column_names(n), kept%columns(n), kept%column_lengths(n))
        do i = 1, n
            kept%column_names(i) = c_null_ptr
            kept%columns(i) = c_null_ptr
            kept%column_lengths(i) = 0
            if (allocated(columns(i)%name)) &
                kept%column_names(i) = address_of(columns(i)%name, kept%names(i))
            if (allocated(columns(i)%values)) kept%column_lengths(i) = size(columns(i)%values)
            if (kept%column_lengths(i) > 0) kept%columns(i) = c_loc(columns(i)%values)
        end do
        options%column_names = c_loc(kept%column_names)
        options%columns = c_loc(kept%columns)
        options%column_lengths = c_loc(kept%column_lengths)
        options%column_count = n
    end subroutine

    subroutine pass_values(values, kept, options)
        type(cmr_initial_value), intent(in) :: values(:)
        type(value_arguments), intent(inout), target :: kept
        type(cmr_load_options), intent(inout) :: options
        integer :: i, n

        n = size(values)
        if (n == 0) return
        deallocate (kept%names)
        allocate (kept%names(n), kept%value_names(n), kept%values(n))
        do i = 1, n
            kept%value_names(i) = c_null_ptr
            if (allocated(values(i)%name)) &
                kept%value_names(i) = address_of(values(i)%name, kept%names(i))
            kept%values(i) = values(i)%value
        end do
        options%value_names = c_loc(kept%value_names)
        options%values = c_loc(kept%values)
        options%value_count = n
    end subroutine

    type(c_ptr) function address_of(text, storage)
        character(*), intent(in) :: text
        type(c_string), intent(out), target :: storage
        storage%text = trim(text)//c_null_char
        address_of = c_loc(storage%text(1:1))
    end function

    subroutine free_model(self)
        class(cmr_model), intent(inout) :: self
        call cmr_model_free(self%handle)
        self%handle = c_null_ptr
    end subroutine

    subroutine copy_indices(from, count, to)
        type(c_ptr), intent(in) :: from
        integer(c_size_t), intent(in) :: count
        integer, allocatable, intent(out) :: to(:)
        integer(c_size_t), pointer :: indices(:)
        allocate (to(count))
        if (count == 0) return
        call c_f_pointer(from, indices, [count])
        to(:) = from_c(indices)
    end subroutine

    subroutine copy_names(from, count, to)
        type(c_ptr), intent(in) :: from
        integer(c_size_t), intent(in) :: count
        type(cmr_name), allocatable, intent(out) :: to(:)
        type(c_ptr), pointer :: names(:)
        integer :: i
        allocate (to(count))
        if (count == 0) return
        call c_f_pointer(from, names, [count])
        do i = 1, size(names)
            call copy_text(names(i), to(i)%name)
        end do
    end subroutine

    type(cmr_model_info) function describe(self) result(info)
        class(cmr_model), intent(in) :: self
        type(c_model_info), pointer :: c
        if (.not. c_associated(self%handle)) then
            info%name = ''
            info%version = ''
            allocate (info%states(0), info%jacobian_rows(0), info%jacobian_columns(0), &
                      info%files(0), info%sensitivities(0))
            return
        end if
        call c_f_pointer(cmr_model_describe(self%handle), c)
        call copy_text(c%name, info%name)
        call copy_text(c%version, info%version)
        info%variable_count = int(c%variable_count)
        info%state_count = int(c%state_count)
        info%rule_count = int(c%rule_count)
        info%time = from_c(c%time)
        info%flags = int(c%flags)
        call copy_indices(c%states, c%state_count, info%states)
        info%mended_count = int(c%mended_count)
        call copy_names(c%files, c%file_count, info%files)
        call copy_indices(c%sensitivities, c%sensitivity_count, info%sensitivities)
        call copy_indices(c%jacobian_rows, c%jacobian_count, info%jacobian_rows)
        call copy_indices(c%jacobian_columns, c%jacobian_count, info%jacobian_columns)
    end function

    type(cmr_variable_info) function variable(self, index) result(info)
        class(cmr_model), intent(in) :: self
        integer, intent(in) :: index
        type(c_variable_info), pointer :: c
        type(c_ptr) :: found
        found = cmr_model_variable(self%handle, to_c(index))
        if (.not. c_associated(found)) then
            info = cmr_variable_info(name='', units='', file='', id='')
            allocate (info%terms(0))
            return
        end if
        call c_f_pointer(found, c)
        call copy_text(c%name, info%name)
        call copy_text(c%units, info%units)
        call copy_text(c%file, info%file)
        info%line = c%line
        info%kind = c%kind
        info%home = from_c(c%home)
        info%state = from_c(c%state)
        info%scale = c%scale
        info%offset = c%offset
        call copy_text(c%id, info%id)
        call copy_names(c%terms, c%term_count, info%terms)
    end function

    type(cmr_rule_info) function rule(self, index) result(info)
        class(cmr_model), intent(in) :: self
        integer, intent(in) :: index
        type(c_rule_info), pointer :: c
        type(c_ptr) :: found
        found = cmr_model_rule(self%handle, to_c(index))
        if (.not. c_associated(found)) then
            info = cmr_rule_info(name='', file='')
            return
        end if
        call c_f_pointer(found, c)
        call copy_text(c%name, info%name)
        call copy_text(c%file, info%file)
        info%line = c%line
        info%order = c%order
        info%target = from_c(c%target)
        info%test = from_c(c%test)
    end function

    ! The variable's index, or 0, which every other procedure refuses.
    integer function find(self, name, diagnostics)
        class(cmr_model), intent(in) :: self
        character(*), intent(in) :: name
        type(cmr_diagnostic), allocatable, intent(out), optional :: diagnostics(:)
        type(diagnostic_list), target :: list
        integer(c_size_t) :: index
        find = 0
        if (cmr_model_find(self%handle, trim(name)//c_null_char, index, &
                           c_funloc(collect_diagnostic), c_loc(list)) == CMR_OK) &
            find = from_c(index)
        if (present(diagnostics)) call list%copy_to(diagnostics)
    end function

    ! In the units named, the variable's value is scale * value + offset.
    integer function conversion(self, variable, units, scale, offset, diagnostics) result(status)
        class(cmr_model), intent(in) :: self
        integer, intent(in) :: variable
        character(*), intent(in) :: units
        real(c_double), intent(out) :: scale, offset
        type(cmr_diagnostic), allocatable, intent(out), optional :: diagnostics(:)
        type(diagnostic_list), target :: list
        status = cmr_model_conversion(self%handle, to_c(variable), trim(units)//c_null_char, &
                                      scale, offset, c_funloc(collect_diagnostic), c_loc(list))
        if (present(diagnostics)) call list%copy_to(diagnostics)
    end function

    ! Gives the model as one CellML 2.0 file.
    integer function write_model(self, text, diagnostics) result(status)
        class(cmr_model), intent(in) :: self
        character(:), allocatable, intent(out) :: text
        type(cmr_diagnostic), allocatable, intent(out), optional :: diagnostics(:)
        status = write_as(self, CMR_FORMAT_CELLML, text, diagnostics=diagnostics)
    end function

    ! Gives what defines each of the variables, by default all, in the notation of text.
    integer function show(self, text, variables, diagnostics) result(status)
        class(cmr_model), intent(in) :: self
        character(:), allocatable, intent(out) :: text
        integer, intent(in), optional :: variables(:)
        type(cmr_diagnostic), allocatable, intent(out), optional :: diagnostics(:)
        status = write_as(self, CMR_FORMAT_TEXT, text, variables, diagnostics)
    end function

    integer function write_as(self, format, text, variables, diagnostics) result(status)
        class(cmr_model), intent(in) :: self
        integer(c_int), intent(in) :: format
        character(:), allocatable, intent(out) :: text
        integer, intent(in), optional :: variables(:)
        type(cmr_diagnostic), allocatable, intent(out), optional :: diagnostics(:)
        type(cmr_write_options) :: options
        type(written), target :: gathered
        integer(c_size_t), allocatable, target :: indices(:)

        gathered%text = ''
        options%size = c_sizeof(options)
        options%format = format
        options%context = c_loc(gathered)
        options%write = c_funloc(gather_text)
        options%on_diagnostic = c_funloc(gather_diagnostic)
        if (present(variables)) options%variable_count = size(variables)
        allocate (indices(options%variable_count))
        if (size(indices) > 0) then
            indices(:) = to_c(variables)
            options%variables = c_loc(indices)
        end if
        status = cmr_model_write(self%handle, options)
        call move_alloc(gathered%text, text)
        if (present(diagnostics)) call gathered%list%copy_to(diagnostics)
    end function

    integer(c_int) function gather_text(context, bytes, length) bind(c, name='')
        type(c_ptr), value :: context
        integer(c_size_t), value :: length
        character(kind=c_char), intent(in) :: bytes(length)
        type(written), pointer :: gathered
        character(:), allocatable :: piece
        call c_f_pointer(context, gathered)
        allocate (character(length) :: piece)
        if (length > 0) piece = transfer(bytes, piece)
        gathered%text = gathered%text//piece
        gather_text = 0
    end function

    subroutine gather_diagnostic(context, diagnostic) bind(c, name='')
        type(c_ptr), value :: context, diagnostic
        type(written), pointer :: gathered
        call c_f_pointer(context, gathered)
        call gathered%list%add(diagnostic)
    end subroutine
end module
