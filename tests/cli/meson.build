# For the tests in this folder, which pytest runs.
if host_machine.system() == 'linux'
  shared_module('faults', 'faults.cpp', dependencies: dependency('dl'), override_options: ['b_sanitize=none'])
endif
