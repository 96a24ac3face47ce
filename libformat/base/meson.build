library_sources += files('buffer.cpp', 'column.cpp', 'kernel.cpp', 'types.cpp', 'utf8.cpp')
