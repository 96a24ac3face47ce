test_main = static_library(
  'test_main',
  'support/main.cpp',
  dependencies: doctest_dep,
  override_options: ['optimization=0'],
)
test_support = static_library(
  'test_support',
  'support/files.cpp',
  'support/import.cpp',
  'support/samples.cpp',
  include_directories: '.',
  dependencies: core_dep,
  override_options: ['optimization=1'],
)
support_dep = declare_dependency(
  link_with: test_support,
  include_directories: include_directories('.'),
  dependencies: core_dep,
)
test_dep = declare_dependency(
  link_with: test_main,
  compile_args: '-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS',  # Quicker to compile and to run.
  dependencies: [support_dep, doctest_dep],
)

# Each folder adds its sources under its own name, and becomes the program NAME_test.
suites = {}

foreach folder : parts.keys() + ['cli', 'fuzz']
  if fs.exists(folder / 'meson.build')
    subdir(folder)
  endif
endforeach

# ThreadSanitizer runs only a few cases, so compiling them quickly matters more.
test_options = [get_option('b_sanitize') == 'thread' ? 'optimization=0' : 'optimization=1']

foreach name, sources : suites
  program = executable(name + '_test', sources, dependencies: test_dep, override_options: test_options)
  test(name, program, workdir: meson.project_source_root(), timeout: 900)
endforeach
