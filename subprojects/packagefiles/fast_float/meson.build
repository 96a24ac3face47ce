project('fast_float', version: '8.2.4', license: 'Apache-2.0 OR BSL-1.0 OR MIT')

fast_float_dep = declare_dependency(include_directories: include_directories('include', is_system: true))
