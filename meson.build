project(
  'optcol',
  'cpp',
  version: '0.1.0',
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
if get_option('unity') != 'off' and cpp.get_id() == 'gcc'
  # It takes every source that a unity file includes for a header.
  add_project_arguments('-Wno-subobject-linkage', language: 'cpp')
endif

fmt_dep = dependency('fmt')
iconv_dep = dependency('iconv')
lz4_dep = dependency('liblz4')
threads_dep = dependency('threads')
xxhash_dep = dependency('libxxhash')
zlib_dep = dependency('zlib')
zstd_dep = dependency('libzstd')

subdir('libformat')
subdir('tools')
subdir('tools/bench/codec')
subdir('tools/bench/files')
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
