suites += {'io': files('io_test.cpp', 'url_test.cpp')}
