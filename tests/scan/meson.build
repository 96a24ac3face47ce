suites += {'scan': files('property_test.cpp', 'skipping_test.cpp')}
