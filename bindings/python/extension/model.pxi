# Loading a model, and describing it.


@cython.final
cdef class Importer(Inbox):
    cdef object read
    cdef bytes latest  # The library reads it after the callback has returned.


cdef int read_import(
    void *context, const char *path, const char **content, size_t *length
) noexcept with gil:
    cdef Importer importer = <Importer>context
    if importer.exception is not None:
        return 1
    try:
        importer.latest = importer.read(os.fsdecode(path))
        if importer.latest is None:
            return 1
        content[0] = importer.latest
        length[0] = len(importer.latest)
        return 0
    except BaseException as exception:
        return importer.keep(exception)


cdef Vector addresses_of(list strings):
    """An array of C strings, with NULL for None. The caller keeps the strings alive."""
    cdef Vector pointers = hold(numpy.zeros(len(strings), numpy.uintp))
    for i, string in enumerate(strings):
        if string is not None:
            string = c_string(string)
            (<const char **>pointers.view.buf)[i] = string
    return pointers


@cython.final
cdef class Model:
    cdef cmr_model *model
    cdef const cmr_model_info *info
    cdef readonly tuple warnings
    cdef readonly tuple variables
    cdef readonly tuple states
    cdef readonly tuple rules
    cdef readonly tuple sensitivities

    def __cinit__(self, bytes path, bytes content, *, strict, imports, time, supplied, jacobian,
                  portable, any_jacobian=False, is_text=False, protocols=(), columns=(),
                  values=(), open_values=False, check_units=False, sensitivities=(),
                  Export export=None):
        """The Jacobian is compiled only where that is cheap, unless `any_jacobian` is true."""
        cdef Importer importer = Importer()
        cdef cmr_load_options options
        memset(&options, 0, sizeof(options))
        options.size = sizeof(options)
        options.flags = (
            (CMR_LOAD_STRICT if strict else 0)
            | (0 if imports else CMR_LOAD_NO_IMPORTS)
            | (CMR_LOAD_JACOBIAN if any_jacobian else CMR_LOAD_CHEAP_JACOBIAN if jacobian else 0)
            | (CMR_LOAD_PORTABLE if portable else 0)
            | (CMR_LOAD_TEXT if is_text else 0)
            | (CMR_LOAD_OPEN_VALUES if open_values else 0)
            | (CMR_LOAD_UNITS if check_units else 0)
        )
        options.context = <void *>importer
        options.on_diagnostic = post
        if callable(imports):
            importer.read = imports
            options.read_import = read_import
        if time is not None:
            time = c_name(time)
            options.time = time
        names = [c_name(name) for name in supplied]
        cdef Vector pointers = addresses_of(names)
        options.supplied = <const char **>pointers.view.buf
        options.supplied_count = len(names)

        cdef Vector paths = addresses_of([each[0] for each in protocols])
        cdef Vector texts = addresses_of([each[1] for each in protocols])
        options.protocol_paths = <const char **>paths.view.buf
        options.protocols = <const char **>texts.view.buf
        options.protocol_count = len(protocols)

        headings = [c_name(each[0]) for each in columns]
        arrays = [numpy.ascontiguousarray(each[1], numpy.float64) for each in columns]
        cdef Vector column_names = addresses_of(headings)
        cdef Vector cells = hold(numpy.array([each.ctypes.data for each in arrays], numpy.uintp))
        cdef Vector lengths = hold(numpy.array([each.size for each in arrays], numpy.uintp))
        options.column_names = <const char **>column_names.view.buf
        options.columns = <const double **>cells.view.buf
        options.column_lengths = <const size_t *>lengths.view.buf
        options.column_count = len(arrays)

        given = [c_name(each[0]) for each in values]
        cdef Vector value_names = addresses_of(given)
        cdef Vector numbers = hold(numpy.array([each[1] for each in values], numpy.float64))
        options.value_names = <const char **>value_names.view.buf
        options.values = <const double *>numbers.view.buf
        options.value_count = len(given)

        varied = [c_name(name) for name in sensitivities]
        cdef Vector varied_names = addresses_of(varied)
        options.sensitivities = <const char **>varied_names.view.buf
        options.sensitivity_count = len(varied)

        cdef cmr_status status
        if export is None:
            status = self.load(c_string(path), content, &options)
        else:
            status = export.load(c_string(path), content, &options, &self.model)
        importer.raise_kept()
        if status == CMR_ERROR_MEMORY:
            raise MemoryError()
        if status < 0:
            errors = [each for each in importer.diagnostics if each.severity == "error"]
            if not errors:
                raise failure(status, None)
            if status == CMR_ERROR_NAME:
                raise UnknownNameError(errors[0])
            raise LoadError(errors[0], importer.diagnostics)
        self.info = cmr_model_describe(self.model)
        self.warnings = tuple(importer.diagnostics)
        self.describe()

    def __dealloc__(self):
        cmr_model_free(self.model)

    cdef cmr_status load(self, const char *path, bytes content,
                         const cmr_load_options *options) except *:
        cdef const char *start
        cdef size_t length
        if content is None:
            with nogil:
                return cmr_model_load_file(path, options, &self.model)
        start, length = content, len(content)
        with nogil:
            return cmr_model_load_memory(start, length, path, options, &self.model)

    cdef int describe(self) except -1:
        cdef size_t i
        cdef const cmr_variable_info *variable
        cdef const cmr_rule_info *rule
        names = [text(cmr_model_variable(self.model, i).name)
                 for i in range(self.info.variable_count)]
        files = {}  # One string a file, not one a variable.
        variables, rules = [], []
        for i in range(self.info.variable_count):
            variable = cmr_model_variable(self.model, i)
            file = <bytes>variable.file
            if file not in files:
                files[file] = os.fsdecode(file)
            variables.append(Variable(
                names[i], text(variable.units), KINDS[variable.kind], files[file], variable.line,
                names[variable.home], variable.scale, variable.offset,
                None if variable.state == CMR_NONE else variable.state))
        for i in range(self.info.rule_count):
            rule = cmr_model_rule(self.model, i)
            rules.append(Rule(text(rule.name), names[rule.target], names[rule.test], rule.order,
                              os.fsdecode(rule.file), rule.line))
        self.variables, self.rules = tuple(variables), tuple(rules)
        self.states = tuple([variables[self.info.states[i]] for i in range(self.info.state_count)])
        self.sensitivities = tuple([names[self.info.sensitivities[i]]
                                    for i in range(self.info.sensitivity_count)])
        return 0

    cdef object event_of(self, const cmr_change *change):
        rule = SLIDING if change.rule == CMR_NONE else self.rules[change.rule].name
        return Event(change.time, change.cycle, rule,
                     self.variables[change.variable].name, change.before, change.after)

    @property
    def name(self):
        return text(self.info.name)

    @property
    def version(self):
        return text(self.info.version)

    @property
    def time(self):
        return None if self.info.time == CMR_NONE else self.variables[self.info.time]

    @property
    def mended_count(self):
        return self.info.mended_count

    @property
    def files(self):
        return tuple([os.fsdecode(self.info.files[i]) for i in range(self.info.file_count)])

    @property
    def has_jacobian(self):
        return (self.info.flags & CMR_LOAD_JACOBIAN) != 0

    cdef int require_jacobian(self) except -1:
        if not self.has_jacobian:
            raise RuntimeError(
                "this model was loaded with jacobian=False, or its Jacobian is too large")
        return 0

    def jacobian_pattern(self):
        cdef size_t i, count = self.info.jacobian_count
        return (numpy.array([self.info.jacobian_rows[i] for i in range(count)], numpy.intp),
                numpy.array([self.info.jacobian_columns[i] for i in range(count)], numpy.intp))

    def find(self, name):
        cdef Inbox inbox = Inbox()
        cdef size_t variable
        cdef bytes encoded = c_name(name)
        cdef cmr_status status = cmr_model_find(self.model, encoded, &variable, post, <void *>inbox)
        inbox.raise_kept()
        if status < 0:
            raise UnknownNameError(inbox.diagnostics[0]) if inbox.diagnostics else MemoryError()
        return variable
