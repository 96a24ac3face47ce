library_sources += files(
  'codec.cpp',
  'decoder.cpp',
  'dictionary.cpp',
  'encoder.cpp',
  'generations.cpp',
  'kernels.cpp',
  'matcher.cpp',
  'refine.cpp',
  'sample.cpp',
  'search.cpp',
  'substrings.cpp',
  'table.cpp',
  'train.cpp',
)

foreach kernel : ['portable', 'avx2', 'avx512', 'neon']
  library_sources += files('kernels/kernels_@0@.cpp'.format(kernel))
endforeach
