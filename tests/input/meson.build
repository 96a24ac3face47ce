suites += {'input': files('input_test.cpp')}
