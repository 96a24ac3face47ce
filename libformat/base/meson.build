sources = files(
  'buffer.cpp',
  'dispatch.cpp',
  'fail.cpp',
  'hash.cpp',
  'memory.cpp',
  'task_pool.cpp',
  'threads.cpp',
  'utf8.cpp',
  'kernels/avx2.cpp',
  'kernels/avx512.cpp',
  'kernels/neon.cpp',
)
