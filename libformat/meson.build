public_include = include_directories('include')
private_include = include_directories('.')

library_deps = [fmt_dep, iconv_dep, lz4_dep, threads_dep, xxhash_dep, zlib_dep, zstd_dep]
# Only one layer is compiled with simdjson's flags.
library_deps += simdjson_dep.partial_dependency(link_args: true, links: true)
if curl_dep.found()
  library_deps += dependency('dl')
endif

# The .cpp files of each folder. A top folder is a layer, and includes only from itself and those before it.
folders = {
  'base': 'buffer cores dispatch executor fail hash utf8',
  'base/kernels': 'avx2 avx512 neon',
  'types': 'column extension half moment number parts type_name types',
  'io': 'formats pooled ranges sink source',
  'io/http': curl_dep.found() ? 'curl transfer transfers url url_source' : 'absent url',
  'symbols': 'code_search codec decode_table decoder encoder matcher table',
  'symbols/kernels': 'avx2 avx512 kernels neon portable',
  'symbols/phrases': 'avx2 code_book phrase_search phrase_table phrase_trainer portable',
  'symbols/train': 'generations refine substrings train training_text',
  'encodings': 'nulls page_decoder stream value_pool',
  'encodings/blocks': 'block_read block_write subset',
  'encodings/choose': 'choose choose_numbers choose_strings dictionary stored_strings survey',
  'encodings/kernels': 'avx2 avx512 portable',
  'encodings/numbers': 'integers nesting scaled wide',
  'encodings/strings': 'anchors compressed lengths optfsst phrase_writer phrases plain shared strings',
  'filter': 'condition',
  'filter/kernels': 'avx2 avx512 neon portable',
  'filter/language': 'lexer literal parser predicate',
  'filter/match': 'bloom bounds like number_set string_set value_set',
  'layout': 'bloom_section chunk footer_read footer_write key_index schema_rules sorted_section',
  'write': 'check_batch chunk_writer group_builder index_writer writer',
  'read': 'assemble cache chunk_reader column_reader file_state hot_pages inspect loader point reader '
  + 'runs stream_reader summary take verify',
  'read/far': 'plan prefetch',
  'read/keys': 'key_map key_search verify_keys',
  'scan': 'chunk_filter find group_filter group_scan look_up member_filter page_filter read_ahead row_set scanner',
  'table': 'append find join partitions table',
  'input': 'charset conversion decompress input json_text latin notes transcoder window',
  'csv': 'advice converter options records source',
  'csv/sniff': 'doubts field_words head_rows layout likeness names preamble quote_watch shape',
  'csv/split': 'scan scan_avx2 scan_avx512 scan_neon scan_portable splitter',
  'csv/values': 'column_reader dates guess intruder nulls report spelling totals',
  'json': 'blocks converter fill learn plan shape stated walk',
  'text': 'json_format lines scalar table text_writer width',
  'arrow': 'categories category_list convert export export_column extension format import import_column import_schema '
  + 'write_stream',
}

# One target a layer, so that a unity build joins only files that know each other's names. Kernel files
# compile the same templates for different instruction sets, and are never joined.
parts = {}
foreach folder, names : folders
  foreach name : names.split()
    part = name.split('_')[-1] in ['portable', 'avx2', 'avx512', 'neon'] ? 'kernels' : folder.split('/')[0]
    parts += {part: parts.get(part, []) + files(folder / name + '.cpp')}
  endforeach
endforeach

# Joined, these two make a take about 5% slower.
part_options = {'kernels': ['unity=off'], 'encodings': [], 'read': []}

library_objects = []
foreach part, sources : parts
  library_objects += static_library(
    'optcol_' + part,
    sources,
    include_directories: [public_include, private_include],
    dependencies: [library_deps, fast_float_dep, {'io': curl_headers_dep, 'json': simdjson_dep}.get(part, [])],
    gnu_symbol_visibility: 'inlineshidden',
    pic: true,
    override_options: part_options.get(part, unity_options),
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
