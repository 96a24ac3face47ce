suites += {'read': files('damage_test.cpp', 'far_test.cpp', 'nested_test.cpp', 'reader_test.cpp')}
