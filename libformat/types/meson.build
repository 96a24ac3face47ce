sources = files('column.cpp', 'moment.cpp', 'number.cpp', 'types.cpp')
