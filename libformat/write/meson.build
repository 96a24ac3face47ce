sources = files('chunk_writer.cpp', 'group_builder.cpp', 'writer.cpp')
