library_sources += files('buffer.cpp', 'column.cpp', 'kernel.cpp', 'types.cpp', 'utf8.cpp')
library_sources += files('moment.cpp', 'number.cpp')
