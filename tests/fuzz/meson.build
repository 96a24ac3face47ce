# Without -Dfuzzers=true the targets are only declared, so that the linters see them.
foreach name : ['csv', 'json', 'predicate', 'reader']
  if get_option('fuzzers')
    executable(name + '_fuzz', name + '_fuzz.cpp', dependencies: support_dep, link_args: '-fsanitize=fuzzer')
  else
    static_library(name + '_fuzz', name + '_fuzz.cpp', dependencies: support_dep, build_by_default: false)
  endif
endforeach
