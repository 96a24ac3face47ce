sources = files('sink.cpp', 'source.cpp')
