suites += {'symbols': files('codec_test.cpp', 'kernels_test.cpp', 'phrases_test.cpp', 'train_test.cpp')}
