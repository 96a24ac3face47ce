library_sources += files('decoder.cpp', 'encoder.cpp', 'table.cpp', 'train.cpp')
