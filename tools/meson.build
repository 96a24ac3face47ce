cli11_dep = dependency('CLI11', required: get_option('cli'), include_type: 'system')
if not cli11_dep.found()
  subdir_done()
endif

# A library, so that the Python package can offer the same command. The work is all in libformat.
cli_library = static_library(
  'optcol_cli',
  'cli/arguments.cpp',
  'cli/cli.cpp',
  'cli/files.cpp',
  'cli/inspect.cpp',
  'cli/keys.cpp',
  'cli/rows.cpp',
  'cli/tables.cpp',
  'cli/terminal.cpp',
  'cli/values.cpp',
  'cli/words.cpp',
  'cli/write.cpp',
  cpp_args: '-DOPTCOL_VERSION="@0@"'.format(meson.project_version()),
  dependencies: [core_dep, cli11_dep],
  gnu_symbol_visibility: 'inlineshidden',
  override_options: ['optimization=1'] + unity_options,
  pic: true,
)
cli_dep = declare_dependency(link_with: cli_library, include_directories: '.', dependencies: core_dep)
python_entry = files('cli/python_module.cpp')

executable('optcol', 'cli/main.cpp', dependencies: cli_dep, install: true)
