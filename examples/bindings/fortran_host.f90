! A Fortran program that keeps its own Runge-Kutta loop. It prints each change, and then the final
! state.
module printing
    use cellml_reset
    implicit none

    type, extends(cmr_observer) :: printer
        type(cmr_model) :: model
    contains
        procedure :: on_change
    end type

contains

    logical function on_change(self, change) result(halt)
        class(printer), intent(inout) :: self
        type(cmr_change), intent(in) :: change
        type(cmr_variable_info) :: variable
        variable = self%model%variable(change%variable)
        print '("t = ", g0.10, ": ", a, 1x, g0.9, " -> ", g0.9)', &
            change%time, variable%name, change%before, change%after
        halt = .false.
    end function
end module

program fortran_host
    use, intrinsic :: iso_fortran_env, only: dp => real64, error_unit
    use cellml_reset
    use printing
    implicit none
    character(4096) :: path, argument
    real(dp) :: end
    integer :: unreadable

    call get_command_argument(1, path)
    call get_command_argument(2, argument)
    read (argument, *, iostat=unreadable) end
    if (unreadable /= 0) stop 'usage: fortran_host MODEL END'
    call simulate()

contains

    subroutine simulate()
        type(cmr_model) :: model
        type(cmr_instance) :: cell
        type(printer), target :: observer
        type(cmr_model_info) :: info
        type(cmr_variable_info) :: variable
        type(cmr_diagnostic), allocatable :: problems(:)
        real(dp), allocatable :: y(:)
        real(dp) :: t, stop
        integer :: i, status

        status = model%load_file(path, diagnostics=problems)
        do i = 1, size(problems)
            write (error_unit, '(a)') problems(i)%text
        end do
        if (status < 0) stop 1
        observer%model = model
        info = model%describe()
        allocate (y(info%state_count))
        call check(cell, cell%new(model, observer=observer))

        t = 0
        call check(cell, cell%start(t, y))
        do while (t < end)
            call check(cell, cell%next_stop(t, y, end, stop))
            call runge_kutta(cell, t, y, min(t + end/2000, stop))
            call check(cell, cell%step_done(t, y)) ! may move t and y back to a reset
        end do

        do i = 1, size(y)
            variable = model%variable(info%states(i))
            print '(a, " = ", g0.9)', variable%name, y(i)
        end do
        call cell%free()
        call model%free()
    end subroutine

    subroutine runge_kutta(cell, t, y, next)
        type(cmr_instance), intent(inout) :: cell
        real(dp), intent(inout) :: t, y(:)
        real(dp), intent(in) :: next
        real(dp) :: h, k(size(y), 4)
        h = next - t
        call check(cell, cell%rates(t, y, k(:, 1)))
        call check(cell, cell%rates(t + h/2, y + h/2*k(:, 1), k(:, 2)))
        call check(cell, cell%rates(t + h/2, y + h/2*k(:, 2), k(:, 3)))
        call check(cell, cell%rates(next, y + h*k(:, 3), k(:, 4)))
        y = y + h/6*(k(:, 1) + 2*k(:, 2) + 2*k(:, 3) + k(:, 4))
        t = next
    end subroutine

    subroutine check(cell, status)
        type(cmr_instance), intent(in) :: cell
        integer, intent(in) :: status
        type(cmr_diagnostic) :: problem
        if (status >= 0) return
        problem = cell%last_error()
        write (error_unit, '(a)') problem%text
        stop 1
    end subroutine
end program
