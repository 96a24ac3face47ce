suites += {'base': files('kernels_test.cpp')}
