! The Fortran module. Most tests use the cascade example: B rises from 3, and at t = 1 three changes
! take A to 3 and B to 6. The argument is the folder of the example models.
module hosts
    use, intrinsic :: iso_fortran_env, only: dp => real64
    use cellml_reset
    implicit none

    type, extends(cmr_observer) :: recorder
        integer :: changes = 0
        logical :: stops = .false.
        type(cmr_change) :: change
        type(cmr_diagnostic) :: diagnostic
    contains
        procedure :: on_change, on_diagnostic
    end type

    type, extends(cmr_integrator) :: euler
        type(cmr_instance), pointer :: cell => null()
    contains
        procedure :: step => euler_step
    end type

    ! The exact solution of dB/dt = 1, in one step.
    type, extends(cmr_dense_integrator) :: line
        real(dp) :: offset = 3
        integer :: restarts = 0, failure = 0
    contains
        procedure :: step => line_step, interpolate, restart
    end type

contains

    logical function on_change(self, change)
        class(recorder), intent(inout) :: self
        type(cmr_change), intent(in) :: change
        self%changes = self%changes + 1
        self%change = change
        on_change = self%stops
    end function

    subroutine on_diagnostic(self, diagnostic)
        class(recorder), intent(inout) :: self
        type(cmr_diagnostic), intent(in) :: diagnostic
        self%diagnostic = diagnostic
    end subroutine

    integer function euler_step(self, t, y, stop) result(failed)
        class(euler), intent(inout) :: self
        real(dp), intent(inout) :: t, y(:)
        real(dp), intent(in) :: stop
        real(dp) :: dydt(size(y)), next
        failed = self%cell%rates(t, y, dydt)
        next = min(t + 0.3_dp, stop)
        y = y + (next - t)*dydt
        t = next
    end function

    integer function line_step(self, t, y, stop) result(failed)
        class(line), intent(inout) :: self
        real(dp), intent(inout) :: t, y(:)
        real(dp), intent(in) :: stop
        t = stop
        failed = self%interpolate(t, y)
    end function

    integer function interpolate(self, t, y) result(failed)
        class(line), intent(inout) :: self
        real(dp), intent(in) :: t
        real(dp), intent(out) :: y(:)
        y = self%offset + t
        failed = self%failure
    end function

    integer function restart(self, t, y) result(failed)
        class(line), intent(inout) :: self
        real(dp), intent(in) :: t, y(:)
        self%offset = y(1) - t
        self%restarts = self%restarts + 1
        failed = 0
    end function
end module

program test_module
    use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
    use hosts
    implicit none
    type(cmr_model) :: model
    type(cmr_instance), target :: cell
    type(recorder), target :: observer
    real(dp) :: t, y(1)
    character(:), allocatable :: name
    integer :: passed = 0, failed = 0
    logical :: is_sound = .true.

    call describing()
    call writing()
    call laying_protocols()
    call failing_to_load()
    call evaluating()
    call own_loop()
    call library_driving()
    call stopping_and_restoring()
    call misuse()
    call population()
    call finish()
    deallocate (name)
    print '(i0, " passed, ", i0, " failed")', passed, failed
    if (failed > 0) stop 1

contains

    subroutine begin(test, example, flags)
        character(*), intent(in) :: test, example
        integer, intent(in), optional :: flags
        if (allocated(name)) call finish()
        name = test
        observer = recorder(change=cmr_change(0, 0, 0, 0, 0, 0, 0))
        t = 0
        call gives(CMR_OK, model%load_file(path_of(example), flags), 'load_file')
        call gives(CMR_OK, cell%new(model, observer=observer), 'new')
    end subroutine

    subroutine finish()
        call cell%free()
        call model%free()
        passed = passed + merge(1, 0, is_sound)
        failed = failed + merge(0, 1, is_sound)
        is_sound = .true.
    end subroutine

    character(4096) function path_of(example)
        character(*), intent(in) :: example
        call get_command_argument(1, path_of)
        path_of = trim(path_of)//'/'//example//'.cellml'
    end function

    subroutine expect(condition, what)
        logical, intent(in) :: condition
        character(*), intent(in) :: what
        if (.not. condition) print '("FAIL ", a, ": ", a)', name, what
        is_sound = is_sound .and. condition
    end subroutine

    subroutine gives(expected, status, what)
        integer, intent(in) :: expected, status
        character(*), intent(in) :: what
        call expect(status == expected, what//' gave '//trim(cmr_status_text(status)))
    end subroutine

    subroutine near(actual, expected, what)
        real(dp), intent(in) :: actual(:), expected(:)
        character(*), intent(in) :: what
        call expect(all(abs(actual - expected) < 1e-9_dp), what)
    end subroutine

    subroutine writing()
        type(cmr_variable_info) :: v
        type(cmr_diagnostic), allocatable :: diagnostics(:)
        character(:), allocatable :: text
        real(dp) :: scale, offset
        integer :: voltage
        call begin('writing', 'heart_cell')
        voltage = model%find('@membrane_voltage')
        v = model%variable(voltage)
        call expect(v%id == 'membrane_voltage' .and. size(v%terms) == 0, 'id')
        call gives(CMR_OK, model%conversion(voltage, 'V ', scale, offset), 'conversion')
        call near([scale, offset], [0.001_dp, 0.0_dp], 'scale')
        call gives(CMR_OK, model%show(text, [voltage]), 'show')
        call expect(index(text, 'V := -85') > 0 .and. index(text, 'g_K') == 0, 'shown')
        call gives(CMR_ERROR_ARGUMENT, model%show(text, [0], diagnostics), 'show of nothing')
        call expect(size(diagnostics) == 1 .and. len(text) == 0, 'its error')
        call gives(CMR_OK, model%write(text), 'write')
        call gives(CMR_OK, model%load_memory(text, 'copy', CMR_LOAD_STRICT), 'load_memory')

        text = '<model name="m" xmlns="http://www.cellml.org/cellml/1.0#" xmlns:m="urn:m">' &
               //'<component name="c"><variable name="k" units="volt" initial_value="1" m:id="k">' &
               //'<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#">' &
               //'<r:Description r:about="#k"><is r:resource="a#gain" ' &
               //'xmlns="http://biomodels.net/biology-qualifiers/"/></r:Description></r:RDF>' &
               //'</variable></component></model>'
        call gives(CMR_OK, model%load_memory(text, 'annotated'), 'load_memory')
        v = model%variable(1)
        call expect(size(v%terms) == 1 .and. v%terms(1)%name == 'gain', 'terms')
    end subroutine

    subroutine describing()
        type(cmr_model_info) :: info
        type(cmr_initial_value) :: values(1) ! gfortran leaks the names in an array constructor
        type(cmr_variable_info) :: v
        type(cmr_rule_info) :: rule
        call begin('describing', 'izhikevich')
        call gives(CMR_OK, model%load_file(path_of('izhikevich'), CMR_LOAD_JACOBIAN, time='t  ', &
                                           supplied=['I   ', 'peak']), 'load_file')
        info = model%describe()
        call expect(info%name == 'izhikevich' .and. info%version == '2.0', 'name')
        call expect(info%time == model%find('t'), 'time')
        call expect(all(info%states == [model%find('v'), model%find('neuron.u')]), 'states')
        call expect(all(info%jacobian_rows == [1, 2, 1, 2]), 'rows')
        call expect(all(info%jacobian_columns == [1, 1, 2, 2]), 'columns')
        v = model%variable(model%find('peak'))
        call expect(v%name == 'neuron.peak' .and. v%units == 'mV', 'variable')
        call expect(v%kind == CMR_KIND_SUPPLIED .and. v%state == 0, 'kind')
        rule = model%rule(2)
        call expect(rule%name == 'adapt' .and. rule%test == info%states(1), 'rule')
        v = model%variable(0)
        rule = model%rule(3)
        call expect(v%name == '' .and. rule%name == '', 'out of range')
        call expect(cmr_version()/10000 == CMR_VERSION_MAJOR, 'version')
        values(1) = cmr_initial_value('y', 1)
        call gives(CMR_ERROR_NAME, model%load_memory('let y = 1', 'm.cmr', values=values), 'values')
        values(1) = cmr_initial_value('x', 0)
        call gives(CMR_OK, model%load_memory('var x = 1; let y = x / (exp(x) - 1)', 'm.cmr', &
                                             values=values), 'values')
        info = model%describe()
        call expect(info%mended_count == 1, 'mended')
        call gives(CMR_OK, model%load_memory('var x = 1; var rate = 2; ode(x) = rate', 'm.cmr', &
                                             sensitivities=['x   ', 'rate']), 'sensitivities')
        info = model%describe()
        call expect(info%sensitivities(2) == model%find('rate'), 'what they are taken by')
        call expect(info%states(3) == model%find('d(x)/d(rate)'), 'their states')
    end subroutine

    subroutine laying_protocols()
        character(*), parameter :: text = 'var x = 0; ode(x) = 0'
        type(cmr_protocol) :: protocols(2)
        type(cmr_column) :: columns(2)
        type(cmr_diagnostic), allocatable :: problems(:)
        real(dp) :: state(1)
        call begin('laying_protocols', 'izhikevich')
        protocols(1)%text = 'var u = 1'
        protocols(2)%path = 'second.cmr'
        columns(1) = cmr_column('d.a', [0.0_dp, 1.0_dp])
        columns(2) = cmr_column('d.b', [5.0_dp, 7.0_dp])
        call gives(CMR_ERROR_MODEL, model%load_memory(text, 'm.cmr', diagnostics=problems, &
                                                      protocols=protocols), 'a missing file')
        call expect(problems(1)%file == 'second.cmr', 'its path')
        protocols(2)%text = 'x := steps(d.a, d.b, u)'
        call gives(CMR_OK, model%load_memory(text, '', CMR_LOAD_TEXT, protocols=protocols, &
                                             columns=columns), 'load_memory')
        call gives(CMR_OK, cell%new(model), 'new')
        call gives(CMR_OK, cell%start(0.0_dp, state), 'start')
        call near(state, [7.0_dp], 'the value from the table')
    end subroutine

    subroutine failing_to_load()
        type(cmr_diagnostic), allocatable :: problems(:)
        type(cmr_model_info) :: info
        call begin('failing_to_load', 'izhikevich')
        call expect(model%find('peek', problems) == 0, 'find')
        call expect(index(problems(1)%message, 'peak') > 0, 'the nearest name')
        call gives(CMR_ERROR_MODEL, model%load_memory(new_line('')//'<a', 'm.xml', &
                                                      diagnostics=problems), 'load_memory')
        call expect(problems(1)%file == 'm.xml' .and. problems(1)%line == 2, 'place')
        call gives(CMR_ERROR_MODEL, model%load_memory( &
                   '<model name="m" xmlns="http://www.cellml.org/cellml/2.0#">'// &
                   repeat('<component/>', 9)//'</model>', '', diagnostics=problems), 'load_memory')
        call expect(size(problems) >= 9, 'many diagnostics')
        info = model%describe()
        call expect(info%state_count == 0, 'no model')
        call gives(CMR_ERROR_ARGUMENT, cell%new(model), 'new')
    end subroutine

    subroutine evaluating()
        real(dp) :: x(2), two(2), matrix(2, 2), one
        integer :: gut, blood
        type(cmr_variable_info) :: v
        call begin('evaluating', 'dosing', CMR_LOAD_JACOBIAN)
        v = model%variable(model%find('gut'))
        gut = v%state
        blood = 3 - gut
        call gives(CMR_OK, cell%set_initial(model%find('blood'), 80.0_dp), 'set_initial')
        call gives(CMR_OK, cell%initialize(t, x), 'initialize')
        call gives(CMR_OK, cell%set(model%find('absorption'), 2.0_dp), 'set')
        call gives(CMR_RESTART, cell%resolve(t, x), 'resolve')
        call gives(CMR_OK, cell%rates(t, x, two), 'rates')
        call near(two([gut, blood]), [-1000.0_dp, 992.0_dp], 'rates')
        call gives(CMR_OK, cell%jacobian(t, x, matrix), 'jacobian')
        call near([matrix(blood, gut), matrix(gut, blood)], [2.0_dp, 0.0_dp], 'matrix')
        call gives(CMR_OK, cell%jacobian(t, x, CMR_JACOBIAN_DIAGONAL, two), 'diagonal')
        call near(two([gut, blood]), [-2.0_dp, -0.1_dp], 'diagonal')
        call gives(CMR_OK, cell%tests(t, x, two), 'tests')
        call near(two, [-8.0_dp, -8.0_dp], 'tests')
        call gives(CMR_OK, cell%get(t, x, model%find('concentration'), one), 'get')
        call near([one], [2.0_dp], 'get')
        call gives(CMR_RESTART, cell%resolve(8.001_dp, x, [.true., .true.]), 'located')
        call near([x(gut)], [1000.0_dp], 'located')
    end subroutine

    subroutine own_loop()
        type(line) :: dense
        real(dp) :: stop
        call begin('own_loop', 'cascade')
        call gives(CMR_OK, cell%start(t, y), 'start')
        call gives(CMR_RESTART, cell%next_stop(t, y, 2.0_dp, stop), 'next_stop')
        call gives(0, dense%step(t, y, stop), 'step')
        call gives(CMR_RESTART, cell%step_done(t, y, dense), 'step_done')
        call near([t, y], [1.0_dp, 6.0_dp], 'the instant')
        call expect(observer%changes == 3 .and. observer%change%cycle == 2, 'changes')
        call expect(observer%change%rule == 2 .and. observer%change%cell == 0, 'rule')
        call expect(observer%change%variable == model%find('B'), 'variable')
        call near([observer%change%before, observer%change%after], [4.0_dp, 6.0_dp], 'values')
    end subroutine

    subroutine library_driving()
        type(line) :: dense
        integer :: i
        call begin('library_driving', 'cascade')
        call gives(CMR_OK, cell%start(t, y), 'start')
        do i = 1, 8
            call gives(CMR_OK, cell%advance(dense, t, y, i*0.25_dp, 2.0_dp), 'advance')
        end do
        call near(y, [7.0_dp], 'the end')
        call expect(dense%restarts == 2, 'restarts')
        dense%failure = 1
        call gives(CMR_ERROR_CALLBACK, cell%advance(dense, t, y, 3.0_dp, 3.0_dp), 'a failure')
    end subroutine

    subroutine stopping_and_restoring()
        type(cmr_instance) :: saved
        type(euler) :: stepper
        character, allocatable :: bytes(:)
        call begin('stopping_and_restoring', 'cascade')
        stepper%cell => cell
        call gives(CMR_OK, cell%start(t, y), 'start')
        call gives(CMR_OK, saved%new(model), 'new')
        call gives(CMR_OK, saved%copy_from(cell), 'save')
        observer%stops = .true.
        call gives(CMR_STOPPED, cell%advance(stepper, t, y, 2.0_dp, 2.0_dp), 'advance')
        call near([t, y], [1.0_dp, 6.0_dp], 'the instant')
        observer%stops = .false.
        t = 0
        y = 3
        call gives(CMR_OK, cell%copy_from(saved), 'restore')
        call gives(CMR_OK, cell%advance(stepper, t, y, 2.0_dp, 2.0_dp), 'advance')
        call near(y, [7.0_dp], 'the end')
        call gives(CMR_OK, cell%save(t, y, bytes), 'save as bytes')
        t = 0
        y = 0
        call gives(CMR_ERROR_ARGUMENT, saved%restore(bytes(2:), t, y), 'damaged bytes')
        call gives(CMR_OK, saved%restore(bytes, t, y), 'restore from bytes')
        call near([t, y], [2.0_dp, 7.0_dp], 'the saved point')
        call saved%free()
    end subroutine

    subroutine misuse()
        type(cmr_diagnostic) :: error
        real(dp) :: two(2)
        call begin('misuse', 'cascade')
        error = cell%last_error()
        call expect(error%severity == 0 .and. error%text == '', 'no error yet')
        call gives(CMR_ERROR_ARGUMENT, cell%start(t, two), 'a long y')
        error = cell%last_error()
        call expect(error%message == 'y has 2 values, but needs 1', error%message)
        call gives(CMR_ERROR_ARGUMENT, cell%set(0, 1.0_dp), 'index 0')
        call gives(CMR_OK, cell%new(model, observer=observer, change_limit=1), 'new')
        call gives(CMR_OK, cell%start(t, y), 'start')
        call gives(CMR_ERROR_ARGUMENT, cell%rates(t, y, two), 'long rates')
        call gives(CMR_ERROR_ARGUMENT, cell%resolve(t, y, [.true.]), 'a short list')
        y = 4
        call gives(CMR_ERROR_UNSETTLED, cell%resolve(1.0_dp, y), 'resolve')
        error = cell%last_error()
        call expect(error%code == 'reset-unsettled', error%code)
        call expect(abs(error%time - 1) <= 0 .and. error%variable > 0 .and. error%cell == 0, 'its fields')
        call expect(error%text == observer%diagnostic%text, 'on_diagnostic')
        call cell%free()
        call gives(CMR_ERROR_ARGUMENT, cell%start(t, y), 'after free')
    end subroutine

    ! Cell c grows at the rate c - 1, and divides at a volume of 2.5.
    subroutine population()
        type(cmr_batch) :: batch
        type(cmr_batch_range) :: cells
        real(dp), target :: growth(4, 1)
        real(dp) :: volume(4, 1), next(4, 1), dydt(4, 2), diagonal(4, 1), structs(2, 4)
        character, allocatable :: saved(:, :)
        call begin('population', 'dividing_cell', CMR_LOAD_JACOBIAN)
        call gives(CMR_OK, batch%new(model, 4, variables=[model%find('growth')], values=growth, &
                                     outputs=[model%find('t')], observer=observer), 'new')
        growth(:, 1) = [0, 1, 2, 3]
        cells = cmr_batch_range(1, 4)
        call gives(CMR_OK, batch%set(model%find('full_size'), 2.5_dp), 'set')
        call gives(CMR_OK, batch%initialize(cells, t, volume), 'initialize')
        call gives(CMR_OK, batch%resolve(cells, t, volume), 'resolve')
        call gives(CMR_OK, batch%rates(cells, 5.0_dp, volume, dydt, diagonal), 'rates')
        call near([dydt, diagonal], [real(dp) :: 0, 1, 2, 3, 5, 5, 5, 5, 0, 1, 2, 3], 'rates')
        call gives(CMR_ERROR_ARGUMENT, batch%rates(cells, t, volume, next), 'a narrow table')
        call expect(observer%diagnostic%message == 'dydt is 4 by 1, but must be 4 by 2', 'message')

        call gives(CMR_OK, batch%euler(cells, t, 0.6_dp, volume), 'euler')
        call near(volume(:, 1), [1.0_dp, 1.6_dp, 2.2_dp, 1.4_dp], 'volumes')
        call expect(size(cells%fired) == 1 .and. observer%change%cell == 4, 'one fired')
        call expect(all(cells%fired == 4) .and. size(cells%failed) == 0, 'which fired')

        next(:, 1) = [1.0_dp, ieee_value(t, ieee_quiet_nan), 2.6_dp, 1.5_dp]
        call gives(CMR_ERROR_NOT_FINITE, batch%step_done(cells, 0.6_dp, volume, 1.0_dp, next), &
                   'step_done')
        call expect(size(cells%failed) == 1 .and. all(cells%failed == 2), 'which failed')
        call near(next(3:, 1), [1.3_dp, 1.5_dp], 'the others')
        cells%last = 5
        call gives(CMR_ERROR_ARGUMENT, batch%resolve(cells, t, volume), 'a long range')

        call gives(CMR_OK, batch%new(model, 4, variables=[model%find('growth')], values=growth, &
                                     outputs=[model%find('volume')], &
                                     output_kinds=[CMR_OUTPUT_SLOPE], state_cell_stride=2, &
                                     method=CMR_STEP_RUSH_LARSEN, lookups=[model%find('growth')], &
                                     lookup_ranges=reshape([5.0_dp, 6.0_dp], [2, 1]), &
                                     step=0.1_dp, substeps=2), 'new, with structs')
        growth(:, 1) = [0, 1, 2, 3]
        structs = 0
        next = 0
        cells%cells = [2, 4]
        call gives(CMR_OK, batch%start(cells, 0.0_dp, structs), 'start a list')
        call gives(CMR_OK, batch%save(cells, 0.0_dp, structs, saved), 'save')
        call gives(CMR_OK, batch%step(cells, 0.0_dp, 0.1_dp, structs, next), 'step')
        call near(structs(1, :), [0.0_dp, exp(0.1_dp), 0.0_dp, exp(0.3_dp)], 'exact growth')
        call near(next(:, 1), [real(dp) :: 0, 1, 0, 3], 'slopes')
        cells%cells = [1]
        call gives(CMR_OK, batch%restore(cells, saved(:, 2:2), t, structs), 'restore')
        call near([structs(1, 1), growth(1, 1)], [1.0_dp, 3.0_dp], 'the last cell, as the first')
        call batch%free()
    end subroutine
end program
