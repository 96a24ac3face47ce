suites += {'base': files('column_test.cpp')}
