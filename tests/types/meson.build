suites += {'types': files('column_test.cpp', 'parse_test.cpp')}
