suites += {'filter': files('language_test.cpp', 'search_test.cpp')}
