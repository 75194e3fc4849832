add_languages('cython', native: false)
python = import('python').find_installation(pure: false)

extension = python.extension_module(
  '_core',
  'extension/_core.pyx',
  dependencies: [solvers_static_dep, cellml_reset_static_dep, fmu_export_dep, python.dependency()],
  # A process may also hold the shared library, of another version: the two must not meet.
  link_args: cc.get_supported_link_arguments('-Wl,--exclude-libs,ALL'),
  # Cython's C is not pedantic C.
  override_options: ['warning_level=1'],
  subdir: 'cellml_reset',
  install: true,
  install_tag: 'python-runtime',
)
alias_target('python-extension', extension, get_variable('command', extension))

install_subdir(
  'src/cellml_reset',
  exclude_directories: '__pycache__',
  install_dir: python.get_install_dir(),
  install_tag: 'python-runtime',
)
