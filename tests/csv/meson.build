suites += {'csv': files('layout_test.cpp', 'round_trip_test.cpp', 'scan_test.cpp', 'types_test.cpp')}
