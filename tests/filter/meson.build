suites += {'filter': files('language_test.cpp', 'property_test.cpp', 'search_test.cpp', 'skipping_test.cpp')}
