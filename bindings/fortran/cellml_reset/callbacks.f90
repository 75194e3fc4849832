! SPDX-License-Identifier: BSD-3-Clause
! The types that a host extends to observe changes and to integrate, and their C callbacks.
module cellml_reset_callbacks
    use cellml_reset_c, c_change => cmr_change, c_integrator => cmr_integrator, &
        c_diagnostic => cmr_diagnostic, c_status_text => cmr_status_text
    use cellml_reset_diagnostics
    use cellml_reset_model, only: from_c
    implicit none
    private
    public :: c_options_for, c_integrator_for

    type, public :: cmr_change
        real(c_double) :: time, before, after
        integer :: cycle, rule, variable, cell
    end type

    ! Override either or both. A batch calls them from each thread that works on it.
    type, public :: cmr_observer
    contains
        procedure :: on_change, on_diagnostic
    end type

    ! C cannot point to a polymorphic object, but it can to these two.
    type, public :: listener
        class(cmr_observer), pointer :: observer => null()
    end type

    type :: link
        class(cmr_integrator), pointer :: integrator => null()
        integer :: state_count = 0
    end type

    ! Its functions return 0 for success.
    type, abstract, public :: cmr_integrator
        type(link), private :: link
    contains
        procedure(take_step), deferred :: step
        procedure :: restart
    end type

    type, abstract, extends(cmr_integrator), public :: cmr_dense_integrator
    contains
        procedure(interpolate_step), deferred :: interpolate
    end type

    abstract interface
        integer function take_step(self, t, y, stop)
            import
            class(cmr_integrator), intent(inout) :: self
            real(c_double), intent(inout) :: t, y(:)
            real(c_double), intent(in) :: stop
        end function

        integer function interpolate_step(self, t, y)
            import
            class(cmr_dense_integrator), intent(inout) :: self
            real(c_double), intent(in) :: t
            real(c_double), intent(out) :: y(:)
        end function
    end interface

contains

    ! True stops the run.
    logical function on_change(self, change) result(halt)
        class(cmr_observer), intent(inout) :: self
        type(cmr_change), intent(in) :: change
        associate (unused_self => self, unused_change => change)
        end associate
        halt = .false.
    end function

    subroutine on_diagnostic(self, diagnostic)
        class(cmr_observer), intent(inout) :: self
        type(cmr_diagnostic), intent(in) :: diagnostic
        associate (unused_self => self, unused_diagnostic => diagnostic)
        end associate
    end subroutine

    ! For a method with no history to drop.
    integer function restart(self, t, y)
        class(cmr_integrator), intent(inout) :: self
        real(c_double), intent(in) :: t, y(:)
        associate (unused_self => self, unused_t => t, unused_y => y)
        end associate
        restart = 0
    end function

    type(cmr_instance_options) function c_options_for(ears, flags, relative_tolerance, &
                                                      absolute_tolerance, change_limit) result(c)
        type(listener), intent(in), target :: ears
        integer, intent(in), optional :: flags, change_limit
        real(c_double), intent(in), optional :: relative_tolerance, absolute_tolerance
        c%size = c_sizeof(c)
        c%context = c_loc(ears)
        if (associated(ears%observer)) c%on_diagnostic = c_funloc(c_on_diagnostic)
        if (associated(ears%observer)) c%on_change = c_funloc(c_on_change)
        if (present(flags)) c%flags = flags
        if (present(relative_tolerance)) c%relative_tolerance = relative_tolerance
        if (present(absolute_tolerance)) c%absolute_tolerance = absolute_tolerance
        if (present(change_limit)) c%change_limit = max(change_limit, 0)
    end function

    recursive integer(c_int) function c_on_change(context, c) result(halt) bind(c, name='')
        type(c_ptr), value :: context
        type(c_change), intent(in) :: c
        type(listener), pointer :: ears
        type(cmr_change) :: change
        call c_f_pointer(context, ears)
        change = cmr_change(c%time, c%before, c%after, int(c%cycle), from_c(c%rule), &
                            from_c(c%variable), from_c(c%cell))
        halt = merge(1, 0, ears%observer%on_change(change))
    end function

    recursive subroutine c_on_diagnostic(context, c) bind(c, name='')
        type(c_ptr), value :: context, c
        type(listener), pointer :: ears
        type(cmr_diagnostic) :: diagnostic
        call c_f_pointer(context, ears)
        call copy_diagnostic(c, diagnostic)
        call ears%observer%on_diagnostic(diagnostic)
    end subroutine

    type(c_integrator) function c_integrator_for(integrator, state_count) result(c)
        class(cmr_integrator), intent(inout), target :: integrator
        integer, intent(in) :: state_count
        integrator%link%integrator => integrator
        integrator%link%state_count = state_count
        c%size = c_sizeof(c)
        c%context = c_loc(integrator%link)
        c%step = c_funloc(c_step)
        c%restart = c_funloc(c_restart)
        select type (integrator)
        class is (cmr_dense_integrator)
            c%interpolate = c_funloc(c_interpolate)
        end select
    end function

    recursive integer(c_int) function c_step(context, t, y, stop) result(failed) bind(c, name='')
        type(c_ptr), value :: context
        real(c_double), intent(inout) :: t, y(*)
        real(c_double), value :: stop
        type(link), pointer :: to
        call c_f_pointer(context, to)
        failed = to%integrator%step(t, y(:to%state_count), stop)
    end function

    recursive integer(c_int) function c_restart(context, t, y) result(failed) bind(c, name='')
        type(c_ptr), value :: context
        real(c_double), value :: t
        real(c_double), intent(in) :: y(*)
        type(link), pointer :: to
        call c_f_pointer(context, to)
        failed = to%integrator%restart(t, y(:to%state_count))
    end function

    recursive integer(c_int) function c_interpolate(context, t, y) result(failed) bind(c, name='')
        type(c_ptr), value :: context
        real(c_double), value :: t
        real(c_double), intent(out) :: y(*)
        type(link), pointer :: to
        call c_f_pointer(context, to)
        failed = 1
        select type (dense => to%integrator)
        class is (cmr_dense_integrator)
            failed = dense%interpolate(t, y(:to%state_count))
        end select
    end function
end module
