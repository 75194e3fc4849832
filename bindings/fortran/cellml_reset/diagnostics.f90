! SPDX-License-Identifier: BSD-3-Clause
! Text and diagnostics, copied out of the library's memory. No function here or in the other parts
! returns a string of deferred length, since gfortran keeps that length where threads share it.
module cellml_reset_diagnostics
    use cellml_reset_c, c_diagnostic => cmr_diagnostic, c_status_text => cmr_status_text
    implicit none
    private
    public :: cmr_status_text, copy_text, copy_diagnostic, collect_diagnostic, own_error

    type, public :: cmr_diagnostic
        integer :: severity = 0, line = 0
        character(:), allocatable :: file, code, message, text
        ! NaN, 0 and 0 where they do not apply.
        real(c_double) :: time = transfer(9221120237041090560_c_int64_t, 1.0_c_double)
        integer :: variable = 0, cell = 0
    end type

    type, public :: diagnostic_list
        type(cmr_diagnostic), allocatable :: items(:)
        integer :: count = 0
    contains
        procedure :: add, copy_to
    end type

    interface cmr_status_text
        module procedure status_text
    end interface

    interface
        integer(c_size_t) function strlen(text) bind(c)
            import
            type(c_ptr), value :: text
        end function
    end interface

contains

    subroutine copy_text(from, to)
        type(c_ptr), intent(in) :: from
        character(:), allocatable, intent(out) :: to
        character(kind=c_char), pointer :: bytes(:)
        call c_f_pointer(from, bytes, [strlen(from)])
        allocate (character(size(bytes)) :: to)
        if (size(bytes) > 0) to = transfer(bytes, to)
    end subroutine

    ! Padded with blanks.
    character(100) function status_text(status)
        integer, intent(in) :: status
        character(:), allocatable :: text
        call copy_text(c_status_text(int(status, c_int)), text)
        status_text = text
    end function

    subroutine copy_diagnostic(from, to)
        type(c_ptr), intent(in) :: from
        type(cmr_diagnostic), intent(out) :: to
        type(c_diagnostic), pointer :: c
        call c_f_pointer(from, c)
        to%severity = c%severity
        to%line = c%line
        call copy_text(c%file, to%file)
        call copy_text(c%code, to%code)
        call copy_text(c%message, to%message)
        call copy_text(c%text, to%text)
        to%time = c%time
        to%variable = int(c%variable + 1)
        to%cell = int(c%cell + 1)
    end subroutine

    ! For a bad argument that the library cannot see.
    subroutine own_error(message, to)
        character(*), intent(in) :: message
        type(cmr_diagnostic), intent(out) :: to
        to%severity = CMR_SEVERITY_ERROR
        to%file = ''
        to%code = 'argument'
        to%message = message
        to%text = 'error: '//message//' [argument]'
    end subroutine

    subroutine add(self, diagnostic)
        class(diagnostic_list), intent(inout) :: self
        type(c_ptr), intent(in) :: diagnostic
        type(cmr_diagnostic), allocatable :: longer(:)
        if (.not. allocated(self%items)) allocate (self%items(4))
        if (self%count == size(self%items)) then
            allocate (longer(2*self%count))
            longer(:self%count) = self%items
            call move_alloc(longer, self%items)
        end if
        self%count = self%count + 1
        call copy_diagnostic(diagnostic, self%items(self%count))
    end subroutine

    subroutine copy_to(self, diagnostics)
        class(diagnostic_list), intent(in) :: self
        type(cmr_diagnostic), allocatable, intent(out) :: diagnostics(:)
        allocate (diagnostics(self%count))
        if (self%count > 0) diagnostics(:) = self%items(:self%count)
    end subroutine

    ! A cmr_diagnostic_fn whose context is a diagnostic_list.
    subroutine collect_diagnostic(context, diagnostic) bind(c, name='')
        type(c_ptr), value :: context, diagnostic
        type(diagnostic_list), pointer :: list
        call c_f_pointer(context, list)
        call list%add(diagnostic)
    end subroutine
end module
