suites += {'write': files('large_test.cpp', 'round_trip_test.cpp', 'writer_test.cpp')}
