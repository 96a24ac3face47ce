#include <vector>

#include "cli/cli.h"

int main(int argc, char** argv) { return optcol::cli::run(std::vector<std::string>(argv + 1, argv + argc)); }
