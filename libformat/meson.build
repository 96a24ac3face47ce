public_include = include_directories('include')
private_include = include_directories('.')

library_deps = [fmt_dep, iconv_dep, lz4_dep, threads_dep, xxhash_dep, zlib_dep, zstd_dep]

# A folder includes only from itself and those before it. Each lists its files in `sources`.
layers = [
  'base',
  'types',
  'io',
  'symbols',
  'encodings',
  'filter',
  'layout',
  'write',
  'read',
  'scan',
  'input',
  'csv',
  'text',
  'arrow',
]

# One target a layer, so that a unity build joins only files that know each other's names. Kernel files
# compile the same templates for different instruction sets, and are never joined.
parts = {}
foreach layer : layers
  subdir(layer)
  foreach source : sources
    part = fs.stem(source).split('_')[-1] in ['portable', 'avx2', 'avx512', 'neon'] ? 'kernels' : layer
    parts += {part: parts.get(part, []) + [source]}
  endforeach
endforeach

library_objects = []
foreach part, sources : parts
  library_objects += static_library(
    'optcol_' + part,
    sources,
    include_directories: [public_include, private_include],
    dependencies: [library_deps, fast_float_dep],
    gnu_symbol_visibility: 'inlineshidden',
    pic: true,
    override_options: part == 'kernels' ? ['unity=off'] : unity_options,
  ).extract_all_objects(recursive: false)
endforeach

core_library = static_library('optcol_core', objects: library_objects, pic: true)

# For the project's own programs and tests, which may use private headers.
core_dep = declare_dependency(
  link_with: core_library,
  include_directories: [public_include, private_include],
  dependencies: library_deps,
)

# For everyone else: only what the public headers mark with OPTCOL_API is exported.
public_library = library(
  'optcol',
  objects: library_objects,
  dependencies: library_deps,
  link_args: hide_archives,
  version: meson.project_version(),
  install: true,
)
install_subdir('include/optcol', install_dir: get_option('includedir'), install_tag: 'devel')
import('pkgconfig').generate(public_library, description: 'A columnar file format with fast point reads')

optcol_dep = declare_dependency(link_with: public_library, include_directories: public_include)
meson.override_dependency('optcol', optcol_dep)
