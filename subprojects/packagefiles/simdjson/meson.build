project('simdjson', 'cpp', version: '3.10.1', license: 'Apache-2.0')

simdjson_dep = declare_dependency(
  link_with: static_library('simdjson', 'singleheader/simdjson.cpp', pic: true),
  include_directories: include_directories('singleheader', is_system: true),
)
