suites += {'base': files('column_test.cpp', 'kernels_test.cpp', 'parse_test.cpp')}
