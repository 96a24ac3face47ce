suites += {'read': files('damage_test.cpp', 'reader_test.cpp')}
