/* SPDX-License-Identifier: BSD-3-Clause */
/** @file
 * cellml-reset: load CellML models and carry out their resets behind any integrator.
 *
 * These conventions hold for every function unless it says otherwise.
 *
 * **Ownership.** What you pass is borrowed for the call. Strings and structs that come from a
 * model live as long as it does; those given to a callback live until it returns.
 *
 * **Threads.** A cmr_model never changes, so any number of threads may use it at once. A
 * cmr_instance is for one thread at a time.
 *
 * **Failures.** A negative cmr_status is a failure, and a positive one is news. A NULL pointer, an
 * index out of range, a time that is not finite, an unknown flag or a bad `size` gives
 * #CMR_ERROR_ARGUMENT, and a call from a callback that may not make it gives #CMR_ERROR_SEQUENCE.
 * A function's own list leaves these out. After a failure, cmr_last_error() has the message and the
 * instance is still usable. A state vector may be NULL if the model has no states.
 *
 * **Structs** begin with their size. Zero those you fill in, and set `size` to their `sizeof`: a
 * zero field means its default. Those the library fills in may gain fields at the end.
 *
 * **Callbacks** return 0 for success, and must return normally: no longjmp, no exception.
 *
 * **Words.** A *rule* is a CellML reset, or a `when` or `at` of *text*, the library's own language
 * for models. A *protocol* is text that is laid over a model. An *instant* is a time at which rules
 * apply, and a *switch* is a relation, `floor` or the like, where the maths may jump or bend. The
 * manual's `semantics.md` and `text.md` define these.
 */
#ifndef CELLML_RESET_H
#define CELLML_RESET_H

#include <stddef.h>
#include <stdint.h>

/** Marks what the library exports. */
#if defined(__GNUC__)
#define CMR_API __attribute__((visibility("default")))
#else
#define CMR_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/** @name Version */
/** @{ */

#define CMR_VERSION_MAJOR 1 /**< Changes if the ABI ever breaks. */
#define CMR_VERSION_MINOR 1 /**< Changes when the API grows. */
#define CMR_VERSION_PATCH 0 /**< Changes with fixes. */
/** The header's version as one number, to compare with cmr_version(). */
#define CMR_VERSION (CMR_VERSION_MAJOR * 10000 + CMR_VERSION_MINOR * 100 + CMR_VERSION_PATCH)

/** The #CMR_VERSION of the library that is running. Any thread; cannot fail. @since 1.0 */
CMR_API int cmr_version(void);

/** @} */
/** @name Statuses and diagnostics */
/** @{ */

/** What a call came to. Later versions may add failures, and news only on request. */
typedef enum cmr_status {
    CMR_OK = 0,                  /**< Done. */
    CMR_RESTART = 1,             /**< The state or the rates jumped: restart the integrator. */
    CMR_STOPPED = 2,             /**< The observer asked to stop. Restart before going on. */
    CMR_ERROR_MEMORY = -1,       /**< Out of memory. */
    CMR_ERROR_ARGUMENT = -2,     /**< An argument cannot be used. */
    CMR_ERROR_SEQUENCE = -3,     /**< A call out of order, or from a callback that may not. */
    CMR_ERROR_MODEL = -4,        /**< The model cannot be loaded, or written out. */
    CMR_ERROR_NAME = -5,         /**< No variable has that name, or several unconnected ones do. */
    CMR_ERROR_CALLBACK = -6,     /**< A callback of the host failed. */
    CMR_ERROR_LOOP = -7,         /**< A cascade came back to a point it had been at. */
    CMR_ERROR_UNSETTLED = -8,    /**< One rule kept changing its target at one instant. */
    CMR_ERROR_ZENO = -9,         /**< Instants pile up toward a finite time. */
    CMR_ERROR_NOT_FINITE = -10,  /**< A reset value, a state or a rate is NaN or infinite. */
    CMR_ERROR_CONVERGENCE = -11, /**< Equations that are solved together found no solution. */
    CMR_ERROR_SLIDING = -12,     /**< Switches hold the state, and it cannot slide. @since 1.1 */
    CMR_ERROR_STALLED = -13      /**< The steps have become too short to get on. @since 1.1 */
} cmr_status;

/** A static description of a status; never NULL. Any thread. @since 1.0 */
CMR_API const char *cmr_status_text(cmr_status status);

/** How much a diagnostic matters. Later versions may add lesser ones. */
typedef enum cmr_severity {
    CMR_SEVERITY_WARNING = 1, /**< The work goes on. */
    CMR_SEVERITY_ERROR = 2    /**< The call fails. */
} cmr_severity;

/** A problem, as data. The strings are UTF-8 on one line, and never NULL. */
typedef struct cmr_diagnostic {
    size_t size;           /**< Of this struct. */
    cmr_severity severity; /**< Warning or error. */
    uint32_t line;         /**< From 1, or 0 where no line applies. */
    const char *file;      /**< Empty where no file applies. */
    const char *code;      /**< A name that never changes, such as "reset-loop". */
    const char *message;   /**< The cause, and the way out. */
    const char *text;      /**< All of it: `file:line: error: message [code]`. */
    double time;           /**< When in the run it arose, or NaN. @since 1.1 */
    size_t variable;       /**< The variable to look at first, or #CMR_NONE. @since 1.1 */
    size_t cell;           /**< The cell of a batch, or #CMR_NONE. @since 1.1 */
} cmr_diagnostic;

/** Receives a diagnostic. */
typedef void (*cmr_diagnostic_fn)(void *context, const cmr_diagnostic *diagnostic);

/** @} */
/** @name Models */
/** @{ */

/** A loaded and compiled model. */
typedef struct cmr_model cmr_model;

/** Acts like realloc(), and like free() when `size` is 0. Called from any thread that creates or
 * frees an object of the model. libxml2 keeps its own allocator. */
typedef void *(*cmr_reallocate_fn)(void *context, void *block, size_t size);

/** Supplies a file that an import or a `data` statement names, or returns non-zero if it cannot.
 * `path` is already resolved against the file that names it; a URL is passed as written. The bytes
 * stay the host's, and must last until the next call of this function or the end of the load. */
typedef int (*cmr_import_fn)(void *context, const char *path, const char **bytes, size_t *length);

/** Bits of cmr_load_options::flags. */
typedef enum cmr_load_flag {
    CMR_LOAD_STRICT = 1,     /**< Refuse whatever the file's CellML version forbids. */
    CMR_LOAD_NO_IMPORTS = 2, /**< Refuse to read a file that the model or a protocol names. */
    CMR_LOAD_PORTABLE = 4,   /**< Generate no native code. */
    CMR_LOAD_JACOBIAN = 8,   /**< Compile the Jacobian too. */
    /** Warn of each sum, relation, function argument and equation whose units disagree, in
     * dimension or in scale. @since 1.1 */
    CMR_LOAD_UNITS = 16,
    /** Only warn where an input or a state lacks a value. It is NaN until cmr_set_initial() gives
     * it one. @since 1.1 */
    CMR_LOAD_OPEN_VALUES = 32,
    /** For a stiff solver: compile the exact Jacobian if its cost is in proportion to the rates',
     * and then set #CMR_LOAD_JACOBIAN in cmr_model_info::flags. If not, as under a mean field,
     * compile an approximation to precondition with, which takes as constant whatever reads more
     * than 64 states, and has only the layout #CMR_JACOBIAN_SPARSE. If even that is too large,
     * compile none. With #CMR_LOAD_JACOBIAN as well, it does nothing. @since 1.1 */
    CMR_LOAD_CHEAP_JACOBIAN = 64,
    /** Read the model as text, even if its path does not end in `.cmr`. @since 1.1 */
    CMR_LOAD_TEXT = 256
} cmr_load_flag;

/** How to load a model. */
typedef struct cmr_load_options {
    size_t size;                     /**< Of this struct. */
    uint64_t flags;                  /**< Any of #cmr_load_flag. */
    void *context;                   /**< Passed to `on_diagnostic` and `read_import`. */
    cmr_diagnostic_fn on_diagnostic; /**< Gets each warning and error. */
    cmr_import_fn read_import;       /**< By default, imports come from the file system. */
    const char *time;                /**< The member of the time set whose units to run in. */
    const char *const *supplied;     /**< Variables that the host sets, in place of equations. */
    size_t supplied_count;           /**< The length of `supplied`. */
    cmr_reallocate_fn reallocate;    /**< For the model and all made from it; default realloc. */
    void *allocator_context;         /**< Passed to `reallocate`; must outlive the model. */
    /** The text of each protocol. They are read as one, in order. Where one is NULL, or the array
     * is, its file is read from the file system, and not through `read_import`. @since 1.1 */
    const char *const *protocols;
    /** Each protocol's file: its name in messages, and the base of the paths in its `data`
     * statements. Where the text is given, it may be NULL, or the array may. @since 1.1 */
    const char *const *protocol_paths;
    size_t protocol_count; /**< The length of `protocols` and `protocol_paths`. @since 1.1 */
    /** Data for text to read, a column at a time: each is named `table.column`. Such a table needs
     * no `data` statement, and takes the place of one of the same name. @since 1.1 */
    const char *const *column_names;
    const double *const *columns; /**< The values of each column. @since 1.1 */
    const size_t *column_lengths; /**< The number of values in each. @since 1.1 */
    size_t column_count;          /**< The length of these three arrays. @since 1.1 */
    /** Parameters, states and discretes that take `values` in place of the file's initial values.
     * The file may leave these without one. @since 1.1 */
    const char *const *value_names;
    const double *values; /**< Each in the units of the variable named. @since 1.1 */
    size_t value_count;   /**< The length of `value_names` and `values`. @since 1.1 */
    /** What to take derivatives by: parameters, or states and discretes, which stand for their
     * initial values. For each such p and every variable y, the model gains the variable
     * `d(y)/d(p)`: see cmr_model_info::sensitivities. Such a model runs neither under #CMR_LAZY nor
     * in a batch. @since 1.1 */
    const char *const *sensitivities;
    size_t sensitivity_count; /**< The length of `sensitivities`. @since 1.1 */
} cmr_load_options;

/** Loads a CellML 1.0, 1.1 or 2.0 file, or text if the path ends in `.cmr`.
 * `options` may be NULL. Any thread.
 * The caller owns `*model`, which is NULL on failure.
 * @return #CMR_OK, #CMR_ERROR_MODEL, #CMR_ERROR_NAME (for a name in `options`) or
 * #CMR_ERROR_MEMORY. @since 1.0 */
CMR_API cmr_status cmr_model_load_file(const char *path, const cmr_load_options *options,
                                       cmr_model **model);

/** Like cmr_model_load_file(), from a file's bytes. `path` names them in messages and is the base
 * of imports; it may be NULL. @since 1.0 */
CMR_API cmr_status cmr_model_load_memory(const char *bytes, size_t length, const char *path,
                                         const cmr_load_options *options, cmr_model **model);

/** Gives up the caller's hold on a model, which lives on until its last instance and batch are
 * freed. NULL is allowed. Any thread; cannot fail. @since 1.0 */
CMR_API void cmr_model_free(cmr_model *model);

/** An index that refers to nothing. */
#define CMR_NONE SIZE_MAX

/** What a model holds. */
typedef struct cmr_model_info {
    size_t size;           /**< Of this struct. */
    const char *name;      /**< The model's name. */
    const char *version;   /**< The main file's CellML: "1.0", "1.1" or "2.0" (for text too). */
    size_t variable_count; /**< Every variable of every component. */
    size_t state_count;    /**< The length of the host's state vector. */
    size_t rule_count;     /**< The resets, then the `when` and `at` rules of text. */
    size_t time;           /**< The variable whose units time is measured in, or #CMR_NONE. */
    const size_t *states;  /**< For each place in the state vector, the variable it holds. */
    /** The #cmr_load_flag bits in effect: #CMR_LOAD_PORTABLE is also set where native code was
     * not to be had. */
    uint64_t flags;
    size_t jacobian_count;          /**< Of a compiled Jacobian: entries that can be non-zero. */
    const size_t *jacobian_rows;    /**< Each entry's rate. */
    const size_t *jacobian_columns; /**< Each entry's state. Sorted by column, then row. */
    /** How many quotients like x / (exp(x) - 1) were given their limit at 0/0. @since 1.1 */
    size_t mended_count;
    /** The paths of the files that imports and `data` statements brought in. @since 1.1 */
    const char *const *files;
    size_t file_count; /**< The length of `files`. @since 1.1 */
    /** The m variables that cmr_load_options::sensitivities named. `state_count` is then
     * `n * (1 + m)`: the model's own n states come first, and the derivative of state i by the kth
     * of these is state `n + i * m + k`. The variables are numbered in the same way. The Jacobian
     * repeats the model's own for each of the m, and leaves out how the rates of the derivatives
     * change with the first n states. @since 1.1 */
    const size_t *sensitivities;
    size_t sensitivity_count; /**< The length of `sensitivities`. @since 1.1 */
} cmr_model_info;

/** What decides the value of a variable, and of all that are connected to it. Later versions may
 * add kinds, for models that do not load today. */
typedef enum cmr_kind {
    CMR_KIND_TIME = 0,      /**< The variable of integration. */
    CMR_KIND_STATE = 1,     /**< An ODE. */
    CMR_KIND_DISCRETE = 2,  /**< An initial value, and rules. */
    CMR_KIND_PARAMETER = 3, /**< An initial value alone. */
    CMR_KIND_ALGEBRAIC = 4, /**< An equation. */
    CMR_KIND_SUPPLIED = 5,  /**< The host. */
    CMR_KIND_UNDEFINED = 6  /**< Nothing, and nothing needs it. It reads as NaN. */
} cmr_kind;

/** One variable of one component. Connected variables are one *set*, each in its own units. */
typedef struct cmr_variable_info {
    size_t size;       /**< Of this struct. */
    const char *name;  /**< `component.variable`. */
    const char *units; /**< The name of its units. */
    const char *file;  /**< Where it is declared. */
    uint32_t line;     /**< The line in `file`. */
    cmr_kind kind;     /**< The same for all of its set. */
    size_t home;       /**< The member of its set whose units state vectors and changes are in. */
    size_t state;      /**< Its set's place in the state vector, or #CMR_NONE. */
    double scale;      /**< Its value is `scale` times that of `home`, plus `offset`. */
    double offset;     /**< See `scale`. */
    const char *id;    /**< Its `id` or `cmeta:id`, or empty. @since 1.1 */
    /** Its annotations, such as "membrane_voltage": for each resource that the file's RDF says it
     * *is*, the end of the address, after the last `#` or `/`. @since 1.1 */
    const char *const *terms;
    size_t term_count; /**< The length of `terms`. @since 1.1 */
} cmr_variable_info;

/** One rule. In a reset, when the test variable equals the test value, the target takes the reset
 * value. For a `when` or an `at`, `target` is the first variable that it sets, `test` is the first
 * that its condition reads or else the time, and `order` is 0. */
typedef struct cmr_rule_info {
    size_t size;      /**< Of this struct. */
    const char *name; /**< Its id or label, or else `file:line`. */
    const char *file; /**< Where it is written. */
    uint32_t line;    /**< The line in `file`. */
    int32_t order;    /**< Of the active rules on one set, the lowest wins. */
    size_t target;    /**< The variable it changes. */
    size_t test;      /**< The test variable. */
} cmr_rule_info;

/** Describes a model, which owns the result. NULL if `model` is. Any thread. @since 1.0 */
CMR_API const cmr_model_info *cmr_model_describe(const cmr_model *model);

/** Describes a variable; the model owns the result. NULL if there is none such. Any thread.
 * @since 1.0 */
CMR_API const cmr_variable_info *cmr_model_variable(const cmr_model *model, size_t variable);

/** Describes a rule; the model owns the result. NULL if there is none such. Any thread.
 * @since 1.0 */
CMR_API const cmr_rule_info *cmr_model_rule(const cmr_model *model, size_t rule);

/** Finds `component.variable`, or a bare `variable` that names one set only, or `@term`: the
 * variable that has that among its terms, or else as its id. `d(y)/d(p)`, with any such names for
 * y and p, finds a sensitivity. Any thread.
 * On failure `on_diagnostic`, which may be NULL, is told the nearest name or the rival ones.
 * @return #CMR_OK or #CMR_ERROR_NAME. @since 1.0 */
CMR_API cmr_status cmr_model_find(const cmr_model *model, const char *name, size_t *variable,
                                  cmr_diagnostic_fn on_diagnostic, void *context);

/** Gives what turns a variable's value into the units that you name: multiply by `*scale`, then add
 * `*offset`. Units are a name that the model defines, a CellML name with a prefix (`millivolt`), or
 * SI symbols (`uA/cm^2`). A variable that text gives no units has a scale of 1 to any. Any thread.
 * On failure `on_diagnostic`, which may be NULL, is told why.
 * @return #CMR_OK, or #CMR_ERROR_NAME if the units are unknown, are of another dimension or differ
 * by a CellML 1.x `offset`, or if the variable is a sensitivity. @since 1.1 */
CMR_API cmr_status cmr_model_conversion(const cmr_model *model, size_t variable, const char *units,
                                        double *scale, double *offset,
                                        cmr_diagnostic_fn on_diagnostic, void *context);

/** What cmr_model_write() makes. @since 1.1 */
typedef enum cmr_format {
    /** One valid CellML 2.0 file, with imports and protocols in place. */
    CMR_FORMAT_CELLML = 0,
    /** A listing for people: what defines each variable, in the notation of text, with its units
     * and terms. It is not a model that can be loaded. */
    CMR_FORMAT_TEXT = 1
} cmr_format;

/** Receives `length` bytes of UTF-8, which need not end in a zero. @since 1.1 */
typedef int (*cmr_write_fn)(void *context, const char *bytes, size_t length);

/** How to write a model. @since 1.1 */
typedef struct cmr_write_options {
    size_t size;                     /**< Of this struct. */
    cmr_format format;               /**< What to make. */
    void *context;                   /**< Passed to `write` and `on_diagnostic`. */
    cmr_write_fn write;              /**< Gets the text, in one or more pieces. Required. */
    cmr_diagnostic_fn on_diagnostic; /**< Gets each warning and error. */
    const size_t *variables;         /**< Only for #CMR_FORMAT_TEXT: those to list. */
    size_t variable_count;           /**< The length of `variables`; 0 lists them all. */
} cmr_write_options;

/** Writes a model out, less its sensitivities. `write` gets nothing unless all of the model can be
 * written. Any thread.
 * @return #CMR_OK, #CMR_ERROR_MODEL for what the format cannot hold, #CMR_ERROR_CALLBACK,
 * #CMR_ERROR_MEMORY, or #CMR_ERROR_ARGUMENT if `variables` has a sensitivity. @since 1.1 */
CMR_API cmr_status cmr_model_write(const cmr_model *model, const cmr_write_options *options);

/** @} */
/** @name Instances */
/** @{ */

/** One simulation: its parameters and discretes, and what it remembers of the last instant. The
 * host owns the state vector. No call on an instance allocates, once it is made. */
typedef struct cmr_instance cmr_instance;

/** One value that a rule changed. */
typedef struct cmr_change {
    size_t size;     /**< Of this struct. */
    double time;     /**< The instant. */
    size_t cycle;    /**< Counts, from 1, the cycles of that instant that changed something. */
    size_t rule;     /**< The rule that applied. */
    size_t variable; /**< The home of the set that changed. */
    double before;   /**< In the units of `variable`. */
    double after;    /**< Likewise. */
    size_t cell;     /**< The cell of a batch, or #CMR_NONE. */
} cmr_change;

/** Sees each change, in order, once its cascade has settled; a cascade that fails shows none.
 * Return non-zero to stop: the rest of that instant's changes still come, and then the call
 * returns #CMR_STOPPED. It may not call into its instance. */
typedef int (*cmr_observer_fn)(void *context, const cmr_change *change);

/** Bits of cmr_instance_options::flags. They are apart from the load flags, so a mix-up fails. */
typedef enum cmr_instance_flag {
    /** A rule that has applied does not apply again until its test has been false. */
    CMR_ONCE = 0x10000,
    /** For fixed steps: no stops and no going back. Cascades run at the end of the step, so the
     * state overshoots. */
    CMR_LAZY = 0x20000,
    /** The observer also hears when a state begins or ceases to slide on a switch, or to be pinned
     * by a rule. In such a cmr_change, `rule` is #CMR_NONE, `cycle` is 0, `variable` is a state
     * that the switch reads, and `before` and `after` are 1 for held and 0 for free. @since 1.1 */
    CMR_OBSERVE_SLIDING = 0x40000
} cmr_instance_flag;

/** How an instance runs. */
typedef struct cmr_instance_options {
    size_t size;                     /**< Of this struct. */
    uint64_t flags;                  /**< Any of #cmr_instance_flag. */
    void *context;                   /**< Passed to `on_change` and `on_diagnostic`. */
    cmr_observer_fn on_change;       /**< Sees each change. */
    cmr_diagnostic_fn on_diagnostic; /**< Gets each warning and error. It may not call back in. */
    double relative_tolerance;       /**< For the equality of a test's sides; default 1e-12. */
    double absolute_tolerance;       /**< Likewise; by default there is none. */
    size_t change_limit;             /**< Changes by one rule at one instant; default 100. */
} cmr_instance_options;

/** Makes an instance, with the model's own values. `options` may be NULL. Any thread.
 * The caller owns `*instance`, which is NULL on failure.
 * @return #CMR_OK, #CMR_ERROR_MEMORY, or #CMR_ERROR_ARGUMENT, whose cause `on_diagnostic` is told.
 * @since 1.0 */
CMR_API cmr_status cmr_instance_new(const cmr_model *model, const cmr_instance_options *options,
                                    cmr_instance **instance);

/** Frees an instance. NULL is allowed; a call from one of its own callbacks is ignored.
 * @since 1.0 */
CMR_API void cmr_instance_free(cmr_instance *instance);

/** Saves or restores: makes `to` the same simulation as `from`. Both must be of one model and have
 * the same flags; `to` keeps its own options. The host saves its time and state vector itself, and
 * its next step from `to` is a restart. @return #CMR_OK or #CMR_ERROR_SEQUENCE. @since 1.0 */
CMR_API cmr_status cmr_instance_copy(cmr_instance *to, const cmr_instance *from);

/** Saves the simulation at (`time`, `y`) as bytes that any process on any machine can restore:
 * the states, discretes, parameters and supplied variables, and what it remembers of its events.
 * `*length` gets their count, even if they do not fit. To ask for that alone, pass NULL `bytes`.
 * @return #CMR_OK, #CMR_ERROR_ARGUMENT if `capacity` is too small or a state is not finite, or
 * #CMR_ERROR_SEQUENCE before a run has begun. @since 1.1 */
CMR_API cmr_status cmr_instance_save(cmr_instance *instance, double time, const double *y,
                                     void *bytes, size_t capacity, size_t *length);

/** Begins a run where a saved one was, and gives its time and state. An instant that was carried
 * out there is not carried out again, and the next step is a restart. Change parameters afterwards,
 * with cmr_set(). #CMR_ONCE and #CMR_LAZY must be as they were. The model may have gained
 * variables: each starts from its initial value, with the warning "new-variable".
 * @return #CMR_OK, or #CMR_ERROR_ARGUMENT with the code "saved-state" if the bytes are damaged or
 * do not fit the instance. A failure changes nothing. @since 1.1 */
CMR_API cmr_status cmr_instance_restore(cmr_instance *instance, const void *bytes, size_t length,
                                        double *time, double *y);

/** The instance's latest failure, or NULL if it has had none. The instance owns it, and overwrites
 * it at the next. @since 1.0 */
CMR_API const cmr_diagnostic *cmr_last_error(const cmr_instance *instance);

/** How often the search for instants has had to trust samples, because bounds could not decide,
 * since the run began or was restored. While it is 0, all that the manual's `semantics.md`
 * guarantees holds for the steps that the host has reported. 0 for NULL. @since 1.1 */
CMR_API size_t cmr_unproved_count(const cmr_instance *instance);

/** Sets what a state, discrete, parameter or supplied variable starts from in later runs, in that
 * variable's units. Initial values that name it follow.
 * @return #CMR_OK, or #CMR_ERROR_ARGUMENT for another kind, for NaN, or for a state that is
 * infinite. @since 1.0 */
CMR_API cmr_status cmr_set_initial(cmr_instance *instance, size_t variable, double value);

/** Changes a parameter, discrete or supplied variable now, in that variable's units. To change a
 * state, edit the state vector.
 *
 * A parameter or discrete *jumps*, at the last point reached: it can land on a test value, but it
 * crosses none. That may move the next stop, so ask for it again. A supplied variable *moves*: the
 * rates read the new value at once, and tests see it go there in a straight line over the step that
 * is under way, or else the next. To make it jump, call cmr_resolve() before that step.
 *
 * A parameter also keeps the value for later runs, as if by cmr_set_initial(). So does a supplied
 * variable, unless it is set after cmr_next_stop() or in cmr_integrator::step.
 * @return #CMR_OK, #CMR_ERROR_ARGUMENT for another kind or for NaN, or #CMR_ERROR_SEQUENCE for a
 * discrete before cmr_start() and for what a callback may not set. @since 1.0 */
CMR_API cmr_status cmr_set(cmr_instance *instance, size_t variable, double value);

/** Reads `count` variables of any kind at (`time`, `y`), each in its own units. Values that are not
 * finite are no failure. @return #CMR_OK or #CMR_ERROR_CONVERGENCE. @since 1.0 */
CMR_API cmr_status cmr_get(cmr_instance *instance, double time, const double *y,
                           const size_t *variables, size_t count, double *values);

/** @} */
/** @name The right-hand side */
/** @{ */

/** Computes the rates into `rates`, which must not overlap `y`. Rates that are not finite are no
 * failure: an integrator may get round them.
 *
 * While a step is open, from cmr_next_stop() to cmr_step_done() or within cmr_advance(), and for
 * times within it, the rates keep to the *locked* branch of each switch at which they may jump,
 * even past its boundary. The integrator then sees a smooth function, and the library finds the
 * switch. Where the state slides or is pinned, they are the rates that keep it so.
 * @return #CMR_OK or #CMR_ERROR_CONVERGENCE, after which a shorter step may help. @since 1.0 */
CMR_API cmr_status cmr_rates(cmr_instance *instance, double time, const double *y, double *rates);

/** How cmr_jacobian() lays out its result, for n states. */
typedef enum cmr_jacobian_layout {
    CMR_JACOBIAN_COLUMNS = 0, /**< n * n values: d rate i / d state j is at `i + j * n`. */
    CMR_JACOBIAN_ROWS = 1,    /**< n * n values: d rate i / d state j is at `i * n + j`. */
    CMR_JACOBIAN_SPARSE = 2,  /**< The entries that cmr_model_info lists, in that order. */
    CMR_JACOBIAN_DIAGONAL = 3 /**< n values, as Rush-Larsen steps need; costs less. */
} cmr_jacobian_layout;

/** Computes the derivatives of the rates with respect to the states. They are exact, except as
 * #CMR_LOAD_CHEAP_JACOBIAN and cmr_model_info::sensitivities say, and except while a state slides
 * or is pinned, when they are differences.
 * @return #CMR_OK, #CMR_ERROR_CONVERGENCE, or #CMR_ERROR_SEQUENCE if the load compiled no Jacobian
 * with that layout: see #CMR_LOAD_JACOBIAN. @since 1.0 */
CMR_API cmr_status cmr_jacobian(cmr_instance *instance, double time, const double *y,
                                cmr_jacobian_layout layout, double *values);

/** @} */
/** @name One point
 * The *cascade failures* are #CMR_ERROR_LOOP, #CMR_ERROR_UNSETTLED, #CMR_ERROR_ZENO,
 * #CMR_ERROR_NOT_FINITE, #CMR_ERROR_CONVERGENCE, #CMR_ERROR_SLIDING and #CMR_ERROR_STALLED. They
 * leave the state and the discretes as they were just before the instant. */
/** @{ */

/** Begins a run at `time`, forgetting any earlier one: fills `y` with the initial values, and
 * applies no rule yet. You may edit `y`; the next call that takes it applies the rules that hold.
 * @return #CMR_OK or #CMR_ERROR_CONVERGENCE. @since 1.0 */
CMR_API cmr_status cmr_initialize(cmr_instance *instance, double time, double *y);

/** cmr_initialize(), then the cascade of the rules that hold at `time`.
 * @return #CMR_OK, #CMR_STOPPED or a cascade failure. @since 1.0 */
CMR_API cmr_status cmr_start(cmr_instance *instance, double time, double *y);

/** Runs the cascade at (`time`, `y`), with no search of the time since the last call. Asking again
 * at the same point does nothing.
 * @param instance The simulation.
 * @param time The time.
 * @param y The state, changed in place.
 * @param located NULL, or for each rule, non-zero if the host's root finder has located it here.
 * @return #CMR_OK, #CMR_RESTART, #CMR_STOPPED, a cascade failure, or #CMR_ERROR_SEQUENCE before a
 * run has begun. @since 1.0 */
CMR_API cmr_status cmr_resolve(cmr_instance *instance, double time, double *y, const int *located);

/** For a host's own root finder: computes each rule's test variable minus its test value. For an
 * `at` it gives the time minus the rule's next time; for a `when`, 0.5 if its condition is true and
 * -0.5 if not.
 * @return #CMR_OK or #CMR_ERROR_CONVERGENCE. @since 1.0 */
CMR_API cmr_status cmr_tests(cmr_instance *instance, double time, const double *y,
                             double *differences);

/** @} */
/** @name The host's own loop
 * @code
 * cmr_status status = cmr_start(cell, time, y);
 * while (status >= 0 && time < end && (status = cmr_next_stop(cell, time, y, end, &stop)) >= 0) {
 *     if (status == CMR_RESTART)
 *         my_restart(time, y);
 *     my_step(&time, y, stop);
 *     status = cmr_step_done(cell, &time, y, my_interpolate, me);
 * }
 * @endcode
 * Discretes have only their latest value, so to read them at some time, make that the `end`. */
/** @{ */

/** Fills `y` with the state at a `time` within the last step. */
typedef int (*cmr_interpolate_fn)(void *context, double time, double *y);

/** Opens a step from (`time`, `y`), and gives the time, at most `end`, that it must not pass. If
 * the host has changed the time, the state or a value since the last call, that is taken as a jump,
 * and the rules that it makes hold are applied to `y`.
 * @return #CMR_RESTART if the integrator must start afresh from (`time`, `y`): at the first step,
 * and after every jump. Otherwise #CMR_OK; or, with no step opened and `*stop` at `time`,
 * #CMR_STOPPED, a cascade failure, #CMR_ERROR_ARGUMENT if `end` is before `time`, or
 * #CMR_ERROR_SEQUENCE before a run has begun. @since 1.0 */
CMR_API cmr_status cmr_next_stop(cmr_instance *instance, double time, double *y, double end,
                                 double *stop);

/** Reports that the integrator has reached (`*time`, `y`), and carries out every instant of the
 * step in order, up to the first that makes the state or the rates jump. `*time` and `y` then move
 * back to that instant, with the values after it. They also move back if part of the step must be
 * taken again, as when it has passed over a narrow pulse. A state that runs away to its test value
 * may move them forward, by a few hundred times the resolution of time and not past the stop.
 *
 * With a NULL `interpolate`, the step is taken as a cubic Hermite, or under #CMR_LAZY as a
 * straight line. `interpolate` may call only cmr_rates(), cmr_jacobian(), cmr_tests() and
 * cmr_get().
 * @return #CMR_OK, #CMR_RESTART (which the next cmr_next_stop() repeats), #CMR_STOPPED, a cascade
 * failure, #CMR_ERROR_CALLBACK, #CMR_ERROR_ARGUMENT if time went backwards, or
 * #CMR_ERROR_SEQUENCE before a run has begun. @since 1.0 */
CMR_API cmr_status cmr_step_done(cmr_instance *instance, double *time, double *y,
                                 cmr_interpolate_fn interpolate, void *context);

/** @} */
/** @name The library drives */
/** @{ */

/** The host's integrator. Its callbacks may call only cmr_rates(), cmr_jacobian(), cmr_tests()
 * and cmr_get(); `step` and `restart` may also cmr_set() a supplied variable. */
typedef struct cmr_integrator {
    size_t size;   /**< Of this struct. */
    void *context; /**< Passed to each callback. */
    /** Takes one step from (`*time`, `y`), to `stop` at most, and updates both. Required. */
    int (*step)(void *context, double *time, double *y, double stop);
    /** Dense output for the last step. Without it, no step passes the time asked for. */
    cmr_interpolate_fn interpolate;
    /** Drops all history and starts from (`time`, `y`); comes before the first step too. May be
     * NULL for a method with no history. */
    int (*restart)(void *context, double time, const double *y);
    /** Optional, for speed: for each of the `count` states listed, a bound on how far its dense
     * output strays, within the last step, from the straight line between its ends. A step that
     * stays clear of every test is then not interpolated at all. */
    int (*bound)(void *context, const size_t *states, size_t count, double *distances);
} cmr_integrator;

/** Integrates from (`*time`, `y`) to `until`, carrying out every instant up to and including it.
 * The integrator may run ahead as far as `end`, and what it has done is kept for the next call,
 * unless the host changes the time, the state, a value or the integrator in between.
 * For a model with no states, no callback is used unless under #CMR_LAZY.
 * @return #CMR_OK with `*time` at `until`; #CMR_STOPPED with `*time` at that instant; a cascade
 * failure or #CMR_ERROR_CALLBACK, with (`*time`, `y`) at the last good point; #CMR_ERROR_ARGUMENT
 * unless `*time <= until <= end`; or #CMR_ERROR_SEQUENCE before a run has begun. @since 1.0 */
CMR_API cmr_status cmr_advance(cmr_instance *instance, const cmr_integrator *integrator,
                               double *time, double *y, double until, double end);

/** @} */
/** @name Populations
 * Many cells of one model, stepped under #CMR_LAZY. Their values are the host's, in *tables* with
 * a row for each variable: cell c of row r is at `r * stride + c`, unless the table has a *cell
 * stride*. A table of states has its rows in the order of the state vector. A table may be NULL if
 * it has no rows, or the range no cells.
 *
 * A call that takes a cmr_batch_range touches only those cells. Threads may make such calls at
 * once, each with its own cmr_batch_range::thread and its own cells. A cell that fails is listed,
 * described to `on_diagnostic` and left as a lone instance would be; the others are all done, and
 * the call returns the first failure. Callbacks come on the calling thread, and may not call in. */
/** @{ */

/** A population. No call on it allocates, once it is made. */
typedef struct cmr_batch cmr_batch;

/** How cmr_batch_step() moves the states. Each method is of first order. @since 1.1 */
typedef enum cmr_step_method {
    CMR_STEP_EULER = 0, /**< Forward Euler. */
    /** A state whose rate is linear in itself, as a gate's is, moves exactly as it would if the
     * others stood still. The rest take Euler steps. */
    CMR_STEP_RUSH_LARSEN = 1,
    /** Every state moves in that way, with the tangent to its rate in place of the rate. */
    CMR_STEP_GENERALISED_RUSH_LARSEN = 2
} cmr_step_method;

/** What an output gives of its variable. A rate or slope needs a state, or a supplied variable
 * that is a state in the model as written. @since 1.1 */
typedef enum cmr_output_kind {
    CMR_OUTPUT_VALUE = 0, /**< The variable, in its own units. */
    CMR_OUTPUT_RATE = 1,  /**< Its rate by the model's ODE, in those units over time's. */
    CMR_OUTPUT_SLOPE = 2  /**< The derivative of that rate by the variable itself. */
} cmr_output_kind;

/** The shape of a population. */
typedef struct cmr_batch_options {
    size_t size;         /**< Of this struct. */
    size_t cell_count;   /**< How many cells there are. */
    size_t stride;       /**< Of every table; at least, and by default, `cell_count`. */
    size_t thread_count; /**< How many calls may run at once; default 1. */
    const cmr_instance_options *cell; /**< How each cell runs, or NULL. #CMR_LAZY is implied. */
    /** The parameters, supplied variables and discretes that have a row in `values`, each named by
     * a member in the units of its set's home. Other parameters and supplied variables are shared
     * by all cells, and the batch keeps each cell's other discretes itself. */
    const size_t *variables;
    size_t variable_count; /**< The length of `variables`. */
    /** A table that must outlive the batch. cmr_batch_new() fills it with the model's own values;
     * read and change them between calls. A supplied variable moves in a straight line over a
     * step, from what it was at the last step's end; any other change is a jump. */
    double *values;
    const size_t *outputs; /**< Of any kind, for cmr_batch_rates() and cmr_batch_step() to give. */
    size_t output_count;   /**< The length of `outputs`. */
    /** NULL for values, or a kind for each of `outputs`. @since 1.1 */
    const cmr_output_kind *output_kinds;
    /** Unless 0, the tables of states are arrays of structs, each this many doubles long: cell c of
     * row r is at `c * state_cell_stride + r`. Other fields are left alone. @since 1.1 */
    size_t state_cell_stride;
    size_t value_cell_stride; /**< Likewise, for `values`. @since 1.1 */
    /** Likewise, for the tables `rates`, `diagonal` and `outputs`. It must have room for the states
     * and the outputs together, whichever of those tables are used. @since 1.1 */
    size_t rate_cell_stride;
    cmr_step_method method; /**< Of cmr_batch_step(). @since 1.1 */
    size_t substeps;        /**< The equal parts of a cmr_batch_step(); default 1. @since 1.1 */
    /** 0, or the usual length of a step, substeps and all. With it, the lookup tables of a
     * Rush-Larsen method hold the gates' exponentials too, and so serve only steps of that length;
     * any other step is computed directly. @since 1.1 */
    double step;
    /** States, or others that differ between cells, to have a *lookup table* each. cmr_batch_step()
     * interpolates what reads only one of them and shared values. Outside its range and near a
     * switch it computes directly. Tests and reset values read no lookup table. @since 1.1 */
    const size_t *lookups;
    size_t lookup_count; /**< The length of `lookups`. @since 1.1 */
    /** A low and a high end for each of `lookups`, in its own units. @since 1.1 */
    const double *lookup_ranges;
    /** The relative error allowed in each value that is interpolated; default 1e-4. @since 1.1 */
    double lookup_tolerance;
} cmr_batch_options;

/** The cells that a call works on, and what became of them. */
typedef struct cmr_batch_range {
    size_t size;         /**< Of this struct. */
    size_t thread;       /**< Less than cmr_batch_options::thread_count. */
    size_t first;        /**< The first cell. */
    size_t count;        /**< How many cells. */
    size_t *fired;       /**< NULL, or room for `count`: gets the cells that a rule changed. */
    size_t *failed;      /**< NULL, or room for `count`: gets the cells that failed. */
    size_t fired_count;  /**< Set by each call. Both lists are in ascending order. */
    size_t failed_count; /**< Set by each call. */
    /** NULL, or a list of the `count` cells, in ascending order; `first` must then be 0. It must
     * not overlap `fired` or `failed`. @since 1.1 */
    const size_t *cells;
} cmr_batch_range;

/** Makes a batch. The caller owns `*batch`, which is NULL on failure. Any thread.
 * @return #CMR_OK, #CMR_ERROR_MEMORY, or #CMR_ERROR_ARGUMENT, whose cause `on_diagnostic` is told.
 * @since 1.0 */
CMR_API cmr_status cmr_batch_new(const cmr_model *model, const cmr_batch_options *options,
                                 cmr_batch **batch);

/** Frees a batch, but not the host's tables. NULL is allowed. @since 1.0 */
CMR_API void cmr_batch_free(cmr_batch *batch);

/** Like cmr_set(), for a parameter or supplied variable that all cells share. The change is a jump.
 * A lookup table that reads it is filled again. No other call on the batch may be running.
 * @return #CMR_OK, or #CMR_ERROR_ARGUMENT for any other variable or for NaN. @since 1.0 */
CMR_API cmr_status cmr_batch_set(cmr_batch *batch, size_t variable, double value);

/** Like cmr_initialize(): gives the cells' states in `y`, and their discretes, the initial values
 * that follow from their parameters, and applies no rule. Edit `y` if you like, then call
 * cmr_batch_resolve(). @return #CMR_OK or #CMR_ERROR_CONVERGENCE. @since 1.0 */
CMR_API cmr_status cmr_batch_initialize(cmr_batch *batch, cmr_batch_range *range, double time,
                                        double *y);

/** cmr_batch_initialize(), then cmr_batch_resolve(). Every cell needs this, or those two, before
 * its first step. @return #CMR_OK, #CMR_STOPPED or a cascade failure. @since 1.0 */
CMR_API cmr_status cmr_batch_start(cmr_batch *batch, cmr_batch_range *range, double time,
                                   double *y);

/** Like cmr_resolve(): applies the rules that hold at (`time`, `y`). A step takes its start as
 * settled, so call this after any jump that may land on a test value.
 * @return #CMR_OK, #CMR_STOPPED, a cascade failure, or #CMR_ERROR_SEQUENCE if no cell has been
 * initialized. @since 1.0 */
CMR_API cmr_status cmr_batch_resolve(cmr_batch *batch, cmr_batch_range *range, double time,
                                     double *y);

/** Like cmr_rates(). The table `rates` has a row for each state, then for each of the outputs, in
 * its own units. The table `diagonal` gets d rate i / d state i in row i; it may be NULL, and
 * otherwise needs #CMR_LOAD_JACOBIAN. No two of the tables may overlap.
 * @return #CMR_OK, #CMR_ERROR_CONVERGENCE, or #CMR_ERROR_SEQUENCE without that flag or if no cell
 * has been initialized. @since 1.0 */
CMR_API cmr_status cmr_batch_rates(cmr_batch *batch, cmr_batch_range *range, double time,
                                   const double *y, double *rates, double *diagonal);

/** Reports that the host has stepped from (`from`, `before`) to (`to`, `y`), and carries out on `y`
 * every instant of the straight line between them. The two tables must not overlap.
 * @return #CMR_OK, #CMR_STOPPED once the whole range is done, a cascade failure,
 * #CMR_ERROR_ARGUMENT unless `from < to`, or #CMR_ERROR_SEQUENCE if no cell has been started or
 * resolved. @since 1.0 */
CMR_API cmr_status cmr_batch_step_done(cmr_batch *batch, cmr_batch_range *range, double from,
                                       const double *before, double to, double *y);

/** Takes one forward Euler step in place, then does as cmr_batch_step_done() would. It passes over
 * memory once, which makes it several times faster for small models.
 * @return As cmr_batch_step_done(). @since 1.0 */
CMR_API cmr_status cmr_batch_euler(cmr_batch *batch, cmr_batch_range *range, double from, double to,
                                   double *y);

/** Like cmr_batch_euler(), by the batch's method, substeps and lookup tables. Rules apply after
 * each substep, and a cell that fails takes no more of them. `outputs` is NULL, or a table that
 * gets a row for each of the outputs, as they are at the start of the step.
 * @return As cmr_batch_step_done(). @since 1.1 */
CMR_API cmr_status cmr_batch_step(cmr_batch *batch, cmr_batch_range *range, double from, double to,
                                  double *y, double *outputs);

/** Saves the cells at (`time`, `y`), each as cmr_instance_save() would, end to end. All take the
 * same number of bytes, so a host can divide them among other ranges. `*length` gets the total. To
 * ask for that alone, pass NULL `bytes`.
 * @return #CMR_OK, #CMR_ERROR_ARGUMENT if `capacity` is too small, #CMR_ERROR_NOT_FINITE, or
 * #CMR_ERROR_SEQUENCE if no cell has been initialized. @since 1.1 */
CMR_API cmr_status cmr_batch_save(cmr_batch *batch, cmr_batch_range *range, double time,
                                  const double *y, void *bytes, size_t capacity, size_t *length);

/** Like cmr_instance_restore(), from one saved state for each cell, end to end and all of one time.
 * It stands in for cmr_batch_start(), and fills `y` and the cells' `values`. An empty range leaves
 * `*time` as it is. The shared values are restored too if the batch is new or the range is all of
 * it, and must otherwise be those that it has. No other call on the batch may be running.
 * @return #CMR_OK, or #CMR_ERROR_ARGUMENT if a saved state is refused or there is not one for each
 * cell. Then no cell is restored. @since 1.1 */
CMR_API cmr_status cmr_batch_restore(cmr_batch *batch, cmr_batch_range *range, const void *bytes,
                                     size_t length, double *time, double *y);

/** @} */

#ifdef __cplusplus
}
#endif

#endif
