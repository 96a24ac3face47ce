project(
  'optcol',
  'cpp',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>=1.0.0',
  default_options: ['cpp_std=c++20', 'buildtype=release', 'warning_level=2'],
)

fs = import('fs')
cpp = meson.get_compiler('cpp')
if host_machine.endian() != 'little'
  error('optcol needs a little-endian machine')
endif

# Fused multiply-adds would make results depend on the CPU.
add_project_arguments('-ffp-contract=off', '-Wshadow', language: 'cpp')
if cpp.get_id() == 'gcc'
  # It takes every source that a unity file includes for a header.
  add_project_arguments('-Wno-subobject-linkage', language: 'cpp')
endif

# What users build is built from nothing, and a unity build takes half the time. It is asked for target by
# target, because Meson's own option would reach the wraps, and zlib and zstd do not compile that way.
unity_options = get_option('wheel') or get_option('optimization') == '3' ? ['unity=on', 'unity_size=100'] : []

# A wrap goes inside whatever links it, so nothing more has to be installed, or packed into a wheel.
wrap_options = ['default_library=static']
fmt_dep = dependency('fmt', version: '>=9', default_options: wrap_options)
iconv_dep = dependency('iconv')
lz4_dep = dependency('liblz4', default_options: wrap_options)
simdjson_dep = dependency('simdjson', version: '>=3.0.1', default_options: wrap_options, include_type: 'system')
threads_dep = dependency('threads')
xxhash_dep = dependency('libxxhash', default_options: wrap_options)
zlib_dep = dependency('zlib', default_options: wrap_options)
zstd_dep = dependency('libzstd', default_options: wrap_options)
# Only its headers: the library is loaded when the first URL is opened.
curl_dep = dependency('libcurl', version: '>=7.68', required: get_option('http'))
curl_headers_dep = curl_dep.partial_dependency(compile_args: true, includes: true)
# Debian's has no pkg-config file.
fast_float_dep = cpp.has_header('fast_float/fast_float.h') ? declare_dependency() : dependency('FastFloat')

# Keeps the symbols of static libraries from being exported.
hide_archives = cpp.get_supported_link_arguments('-Wl,--exclude-libs,ALL')

subdir('libformat')
subdir('tools')
subdir('tools/bench/codec')
subdir('tools/bench/programs')
if get_option('python') != ''
  subdir('libformat/python')
endif

# Debian's doctest has no pkg-config file.
if cpp.has_header('doctest/doctest.h') and get_option('tests').allowed()
  doctest_dep = declare_dependency()
else
  doctest_dep = dependency('doctest', required: get_option('tests'))
endif
if doctest_dep.found()
  subdir('tests')
endif
