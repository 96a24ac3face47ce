sources = files(
  'cache.cpp',
  'chunk_reader.cpp',
  'file_state.cpp',
  'inspect.cpp',
  'loader.cpp',
  'point.cpp',
  'reader.cpp',
  'stream_reader.cpp',
  'summary.cpp',
  'take.cpp',
  'verify.cpp',
)
