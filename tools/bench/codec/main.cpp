// The program behind `tools/bench/run codec` and `tools/bench/run ablation`, which explains its use.
#include <fmt/format.h>

#include <cstdio>
#include <exception>

#include "corpus.h"

int main(int argc, char** argv) {
  const std::string_view benchmark = argc > 1 ? argv[1] : "";
  optcol::bench::Options options;
  bool understood = benchmark == "codec" || benchmark == "ablation";
  for (int i = 2; i < argc; ++i) {
    const std::string_view word = argv[i];
    if (word == "--json") {
      options.json = true;
    } else if (word == "--brief" && benchmark == "codec") {
      options.brief = true;
    } else if (word == "--peers" && i + 1 < argc) {
      options.peers = argv[++i];
    } else if (options.path.empty() && !word.starts_with("-")) {
      options.path = word;
    } else {
      understood = false;
    }
  }
  if (!understood || options.path.empty()) {
    fmt::print(stderr, "usage: tools/bench/run codec DIR [--json] [--brief] | ablation DIR [--json]\n");
    return 2;
  }
  try {
    (benchmark == "codec" ? optcol::bench::run_codec : optcol::bench::run_ablation)(options);
  } catch (const std::exception& error) {
    fmt::print(stderr, "bench: {}\n", error.what());
    return 1;
  }
}
