sources = files('formats.cpp', 'sink.cpp', 'source.cpp')
