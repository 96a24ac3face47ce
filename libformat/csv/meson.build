library_sources += files(
  'charset.cpp',
  'column_reader.cpp',
  'converter.cpp',
  'dates.cpp',
  'decompress.cpp',
  'guess.cpp',
  'header.cpp',
  'input.cpp',
  'layout.cpp',
  'notes.cpp',
  'quote_watch.cpp',
  'records.cpp',
  'report.cpp',
  'sample.cpp',
  'scan.cpp',
  'scan_avx2.cpp',
  'scan_avx512.cpp',
  'scan_neon.cpp',
  'scan_portable.cpp',
  'spelling.cpp',
  'splitter.cpp',
  'transcoder.cpp',
  'window.cpp',
)
library_deps += [iconv_dep, zlib_dep]

library_sources += files(
  'text_lines.cpp',
  'text_scalar.cpp',
  'text_table.cpp',
  'text_width.cpp',
  'text_writer.cpp',
)
