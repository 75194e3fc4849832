# These tests are hosts: they have the public header and the shared library, and nothing else.
guest_arguments = [
  '-D_POSIX_C_SOURCE=200809L',
  '-DSOURCE_FOLDER="@0@"'.format(meson.project_source_root()),
]
guest_deps = [cellml_reset_dep, check, libm, dependency('threads')]
guest_dep = declare_dependency(
  link_with: static_library(
    'host',
    ['heap.c', 'host.c', 'population.c', '../main.c'],
    c_args: guest_arguments,
    dependencies: guest_deps,
  ),
  include_directories: '..',
  compile_args: guest_arguments,
  dependencies: guest_deps,
)

names = [
  'batch_misuse',
  'libxml2',
  'misuse',
  'out_of_memory',
  'process',
  'same_bits',
  'struct_sizes',
  'threads',
  'traps',
]
# A sanitizer has its own stand-in for malloc().
if get_option('b_sanitize') == 'none' and cc.has_function('__libc_malloc')
  names += 'no_allocation'
endif

foreach name : names
  test(
    name,
    executable(
      'test_' + name,
      'test_' + name + '.c',
      dependencies: [guest_dep, name == 'libxml2' ? libxml2 : []],
    ),
    suite: name == 'threads' ? ['guest', 'threads'] : 'guest',
    timeout: 120,
  )
endforeach

locale_test = get_option('locale_test').require(
  import('fs').exists('/usr/share/i18n/locales/tr_TR'),
  error_message: 'the sources of the locales are missing',
)
localedef = find_program('localedef', required: locale_test)
if localedef.found()
  test(
    'locale',
    executable('test_locale', 'test_locale.c', dependencies: guest_dep),
    depends: custom_target(
      output: 'tr_TR',
      command: [localedef, '--inputfile=tr_TR', '--charmap=ISO-8859-9', '@OUTPUT@'],
    ),
    env: {'LOCPATH': meson.current_build_dir()},
    suite: 'guest',
    timeout: 120,
  )
endif
