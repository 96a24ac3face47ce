sources = files(
  'buffer.cpp',
  'cores.cpp',
  'dispatch.cpp',
  'executor.cpp',
  'fail.cpp',
  'hash.cpp',
  'utf8.cpp',
  'kernels/avx2.cpp',
  'kernels/avx512.cpp',
  'kernels/neon.cpp',
)
