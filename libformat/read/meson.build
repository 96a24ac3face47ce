sources = files(
  'cache.cpp',
  'chunk_cursor.cpp',
  'dense_take.cpp',
  'file_state.cpp',
  'inspect.cpp',
  'page_cursor.cpp',
  'point.cpp',
  'reader.cpp',
  'summary.cpp',
  'take.cpp',
  'verify.cpp',
)
