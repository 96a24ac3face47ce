# A wheel installs the package. Otherwise it is only assembled in this folder of the build, for the tests.
python = import('python').find_installation(get_option('python'), pure: false)
for_wheel = get_option('wheel')

nanobind_dir = run_command(python, '-c', 'import nanobind; print(nanobind.__path__[0])', check: true).stdout().strip()
nanobind_headers = declare_dependency(
  compile_args: [
    '-isystem' + nanobind_dir / 'include',
    '-isystem' + nanobind_dir / 'ext/robin_map/include',
    '-isystem' + nanobind_dir / 'src',
    '-fno-strict-aliasing',
  ],
  dependencies: python.dependency().as_system(),
)

# The extension carries its libraries, so that it runs on a machine without them. Wraps are static already.
# Each has its licence in licenses/.
bundled_sources = files('native/nanobind_runtime.cpp')
bundled_deps = []
bundled_shared = ''
foreach name, dep : {
  'lz4': lz4_dep,
  'xxhash': xxhash_dep,
  'zstd': zstd_dep,
  'z': zlib_dep,
  'fmt': fmt_dep,
  'simdjson': simdjson_dep,
}
  if dep.type_name() != 'internal'
    archive = cpp.find_library(name, static: true, required: false)
    bundled_deps += archive
    if name == 'fmt' and not archive.found()
      bundled_sources += files('native/fmt_runtime.cpp')
    elif name == 'simdjson' and not archive.found() and for_wheel and host_machine.system() == 'linux'
      # Debian has only the shared library, so that goes beside the extension.
      bundled_shared = dep.get_variable('libdir') / 'libsimdjson.so'
    endif
  endif
endforeach

bundled_library = static_library(
  'bundled',
  bundled_sources,
  dependencies: [nanobind_headers, fmt_dep],
  gnu_symbol_visibility: 'inlineshidden',
  pic: true,
  override_options: ['unity=off'],
)

native_sources = []
foreach name : 'dicts interrupts lookup reader rows runtime scan values where writers'.split()
  native_sources += files('native' / name + '.cpp')
endforeach

python_files = [fs.copyfile('pyspark_optcol.py')]
if for_wheel
  python.install_sources('pyspark_optcol.py')
endif
subdir('optcol')
alias_target('python', python_files)
