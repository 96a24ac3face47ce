suites += {'table': files('table_test.cpp')}
