suites += {'base': files('executor_test.cpp', 'kernels_test.cpp')}
