# The archives come before the shared libraries that cli_dep names, which are then not needed.
python_files += python.extension_module(
  '_core',
  [native_sources, python_entry],
  cpp_args: '-DOPTCOL_VERSION="@0@"'.format(meson.project_version()),
  link_with: bundled_library,
  dependencies: [bundled_deps, nanobind_headers, cli_dep],
  link_args: hide_archives + (bundled_shared == '' ? [] : ['-Wl,-rpath,$ORIGIN']),
  gnu_symbol_visibility: 'inlineshidden',
  override_options: unity_options,
  install: for_wheel,
  install_tag: 'python-runtime',  # Meson 1.0 does not give it this tag itself.
  subdir: 'optcol',
)

if bundled_shared != ''
  real_path = 'import os, sys; print(os.path.realpath(sys.argv[1]))'
  shared_file = run_command(python, '-c', real_path, bundled_shared, check: true).stdout().strip()
  soname = 'libsimdjson.so.' + fs.name(shared_file).split('.')[2]
  python.install_sources(configure_file(input: shared_file, output: soname, copy: true), subdir: 'optcol')
endif

package_sources = '''
  __init__.py __main__.py _append.py _categories.py _core.pyi _dataset.py _errors.py _expressions.py _fields.py
  _file.py _filters.py _folder.py _formats.py _io.py _lookup.py _members.py _names.py _pandas.py _polars.py
  _table.py _time.py _write.py py.typed spark.py
'''.split()
foreach source : package_sources
  python_files += fs.copyfile(source)
endforeach
if for_wheel
  python.install_sources(package_sources, subdir: 'optcol')
endif
subdir('_remote')
