suites += {'types': files('column_test.cpp', 'parse_test.cpp', 'types_test.cpp')}
