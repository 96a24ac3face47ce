suites += {'symbols': files('codec_test.cpp', 'kernels_test.cpp', 'train_test.cpp')}
