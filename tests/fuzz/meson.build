# Any compiler replays the inputs that were kept. `run` builds the fuzzer itself, with Clang.
fuzz_target = static_library('fuzz_target', 'target.c', include_directories: public_headers)
fuzz_mutator = static_library('fuzz_mutator', 'mutator.c')

test(
  'replay',
  executable('replay', 'replay.c', link_with: fuzz_target, dependencies: cellml_reset_static_dep),
  args: ['seeds/*', '../../examples/models/*.cellml'],
  workdir: meson.current_source_dir(),
  suite: 'fuzz',
)

if '-fsanitize=fuzzer-no-link' in get_option('c_args')
  executable(
    'fuzz',
    link_whole: [fuzz_target, fuzz_mutator],
    link_args: '-fsanitize=fuzzer',
    dependencies: cellml_reset_static_dep,
  )
endif
