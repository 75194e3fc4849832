test(
  'kernel',
  executable('test_kernel', 'test_kernel.c', dependencies: unit_test_dep),
  suite: 'kernel',
)
test(
  'native',
  executable('test_native', 'test_native.c', dependencies: unit_test_dep),
  suite: 'kernel',
)

# This one stands between the library and the system calls that make code executable.
wrap = ['-Wl,--wrap=mmap', '-Wl,--wrap=mmap64', '-Wl,--wrap=mprotect']
if host_machine.system() == 'linux' and cc.has_multi_link_arguments(wrap)
  test(
    'pages',
    executable('test_pages', 'test_pages.c', dependencies: unit_test_dep, link_args: wrap),
    suite: 'kernel',
  )
endif
