public_include = include_directories('include')
private_include = include_directories('.')

library_sources = []
library_deps = [fmt_dep, lz4_dep, threads_dep, xxhash_dep, zstd_dep]

subdir('base')

subdir('symbols')

subdir('encodings')

subdir('file')

core_library = static_library(
  'optcol_core',
  library_sources,
  include_directories: [public_include, private_include],
  dependencies: library_deps,
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
)

# For the project's own programs and tests, which may use private headers.
core_dep = declare_dependency(
  link_with: core_library,
  include_directories: [public_include, private_include],
  dependencies: library_deps,
)
