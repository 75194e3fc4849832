foreach name : ['kernel', 'native', 'strips']
  test(
    name,
    executable('test_' + name, 'test_' + name + '.c', dependencies: unit_test_dep),
    suite: 'kernel',
  )
endforeach

# This one stands between the library and the system calls that make code executable.
wrap = ['-Wl,--wrap=mmap', '-Wl,--wrap=mmap64', '-Wl,--wrap=mprotect']
if host_machine.system() == 'linux' and cc.has_multi_link_arguments(wrap)
  test(
    'pages',
    executable('test_pages', 'test_pages.c', dependencies: unit_test_dep, link_args: wrap),
    suite: 'kernel',
  )
endif
