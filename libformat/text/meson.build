sources = files('lines.cpp', 'scalar.cpp', 'table.cpp', 'text_writer.cpp', 'width.cpp')
