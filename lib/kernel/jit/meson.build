library_sources += files(
  'jit.c',
  'lower.c',
  'math.c',
  'regalloc.c',
  'schedule.c',
)

# The vector routines are written with the extensions of GCC and Clang.
can_be_native = cc.get_id() in ['gcc', 'clang', 'intel', 'intel-llvm'] and cc.sizeof('void *') == 8
can_be_native = can_be_native and host_machine.system() != 'cygwin'
if host_machine.system() == 'windows' and cc.get_id() == 'gcc'
  # This compiler spills vectors as if it had aligned the stack for them.
  unaligned_moves = cc.get_supported_arguments('-Wa,-muse-unaligned-vector-move')
  library_arguments += unaligned_moves
  can_be_native = can_be_native and unaligned_moves.length() > 0
endif

if can_be_native and host_machine.cpu_family() == 'x86_64'
  subdir('x86_64')
elif can_be_native and host_machine.cpu_family() == 'aarch64' and host_machine.endian() == 'little'
  subdir('aarch64')
else
  library_sources += files('no_backend.c')
endif
