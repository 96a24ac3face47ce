sources = files('export.cpp', 'format.cpp', 'import.cpp', 'import_column.cpp')
