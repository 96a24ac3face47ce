// nanobind's library comes as source, inside its Python package.
#include <nb_combined.cpp>  // NOLINT(bugprone-suspicious-include)
