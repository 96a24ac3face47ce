suites += {'arrow': files('arrow_test.cpp')}
