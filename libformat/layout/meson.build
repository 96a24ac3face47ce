sources = files('bloom_section.cpp', 'chunk.cpp', 'footer_read.cpp', 'footer_write.cpp', 'schema_rules.cpp')
