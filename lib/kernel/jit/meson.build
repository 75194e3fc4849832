library_sources += files(
  'jit.c',
  'lower.c',
  'math.c',
  'regalloc.c',
  'schedule.c',
)

# The vector routines are written with the extensions of GCC and Clang.
can_be_native = (
  cc.get_id() in ['gcc', 'clang', 'intel', 'intel-llvm']
  and cc.sizeof('void *') == 8
  and host_machine.system() not in ['cygwin', 'windows']
)
if can_be_native and host_machine.cpu_family() == 'x86_64'
  subdir('x86_64')
elif can_be_native and host_machine.cpu_family() == 'aarch64' and host_machine.endian() == 'little'
  subdir('aarch64')
else
  library_sources += files('no_backend.c')
endif
