suites += {'encodings': files('block_test.cpp', 'kernels_test.cpp')}
