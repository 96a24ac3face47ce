sources = files('export.cpp', 'import.cpp', 'import_column.cpp', 'layout.cpp')
