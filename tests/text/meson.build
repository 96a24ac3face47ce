suites += {'text': files('text_test.cpp')}
