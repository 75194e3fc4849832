project(
  'cellml-reset',
  'c',
  version: '1.0.0',
  license: 'BSD-3-Clause',
  meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'warning_level=3', 'buildtype=debugoptimized'],
)

cc = meson.get_compiler('c')
public_headers = include_directories('include')

subdir('lib')
if get_option('examples')
  subdir('examples')
endif
if not get_option('tests').disabled()
  subdir('tests')
endif
