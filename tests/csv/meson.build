suites += {'text': files('text_test.cpp')}
suites += {'csv': files('import.cpp', 'input_test.cpp', 'layout_test.cpp', 'round_trip_test.cpp', 'scan_test.cpp', 'types_test.cpp')}
