sources = files(
  'chunk_filter.cpp',
  'group_filter.cpp',
  'group_scan.cpp',
  'page_filter.cpp',
  'parallel_scan.cpp',
  'row_picker.cpp',
  'row_set.cpp',
  'scanner.cpp',
)
