suites += {'io': files('io_test.cpp')}
