suites += {'scan': files('find_test.cpp', 'parallel_test.cpp', 'property_test.cpp', 'search_test.cpp', 'skipping_test.cpp')}
