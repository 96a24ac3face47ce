suites += {
  'csv': files(
    'flags_test.cpp',
    'layout_test.cpp',
    'no_loss_test.cpp',
    'round_trip_test.cpp',
    'scan_test.cpp',
    'types_test.cpp',
  ),
}
