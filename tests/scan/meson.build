suites += {'scan': files('parallel_test.cpp', 'property_test.cpp', 'search_test.cpp', 'skipping_test.cpp')}
