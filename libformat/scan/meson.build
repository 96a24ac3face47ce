sources = files(
  'chunk_filter.cpp',
  'group_filter.cpp',
  'group_scan.cpp',
  'page_filter.cpp',
  'read_ahead.cpp',
  'row_set.cpp',
  'scanner.cpp',
)
