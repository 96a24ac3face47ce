suites += {'base': files('column_test.cpp', 'parse_test.cpp')}
