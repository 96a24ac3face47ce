sources = files('charset.cpp', 'decompress.cpp', 'input.cpp', 'transcoder.cpp')
