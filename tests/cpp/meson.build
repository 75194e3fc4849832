if has_cpp
  test(
    'wrapper',
    executable('test_wrapper', 'test_wrapper.cpp', dependencies: [cpp_dep, guest_dep]),
    suite: 'cpp',
  )
endif
