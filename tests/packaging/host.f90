! host.c in Fortran.
program host
    use cellml_reset
    implicit none
    type(cmr_model) :: model
    type(cmr_instance) :: cell
    character(4096) :: path
    double precision :: a, b(1)

    call get_command_argument(1, path)
    if (model%load_file(path) < 0) stop 1
    if (cell%new(model) < 0) stop 1
    if (cell%start(0d0, b) < 0) stop 1
    b = 4
    if (cell%resolve(1d0, b) < 0) stop 1
    if (cell%get(1d0, b, model%find('A'), a) < 0) stop 1
    print '("A = ", i0, ", B = ", i0)', nint(a), nint(b)
    call cell%free()
    call model%free()
end program
