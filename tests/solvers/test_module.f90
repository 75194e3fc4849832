! The Fortran module of the solvers. B rises from 3, and at t = 1 three changes take A to 3, B to 6.
program test_module
    use, intrinsic :: iso_c_binding, only: dp => c_double
    use cellml_reset
    use cellml_reset_solvers
    implicit none
    call run_all()
contains
    subroutine run_all()
        type(cmr_model) :: model
        type(cmr_run) :: run
        character(4096) :: path
        integer :: b

        call get_command_argument(1, path)
        if (model%load_file(trim(path)) /= CMR_OK) error stop 'loading'
        if (cmr_simulate(model, 2.0_dp, run, interval=0.5_dp) /= CMR_OK) error stop 'running'
        if (any(shape(run%values) /= [2, 5]) .or. size(run%changes) /= 3) error stop 'the shape'
        if (any(abs(run%values(:, 5) - [7, 3]) > 1e-9_dp)) error stop 'the last row'
        b = run%columns(1)
        if (run%changes(3)%variable /= b .or. run%changes(3)%cycle /= 2) error stop 'the changes'

        if (cmr_simulate(model, 0.5_dp, run, columns=[b], variables=[b], values=[3.25_dp], &
                         method=CMR_METHOD_EULER, step=0.1_dp) /= CMR_OK) error stop 'Euler'
        if (any(abs(run%values(1, :) - [3.25_dp, 3.75_dp]) > 1e-9_dp)) error stop 'a value'

        if (cmr_simulate(model, -1.0_dp, run) /= CMR_ERROR_ARGUMENT) error stop 'a bad span'
        if (size(run%times) /= 0 .or. run%diagnostics(1)%code /= 'argument') error stop 'the cause'
        if (cmr_simulate(model, 1.0_dp, run, variables=[b]) /= CMR_ERROR_ARGUMENT) error stop 'no value'
        call model%free()
    end subroutine
end program
