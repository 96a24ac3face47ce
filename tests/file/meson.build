suites += {
  'file': files(
    'damage_test.cpp',
    'io_test.cpp',
    'large_test.cpp',
    'reader_test.cpp',
    'round_trip_test.cpp',
    'writer_test.cpp',
  ),
}
