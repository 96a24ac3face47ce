// The `ablation` benchmark: what each of the paper's changes to FSST gains, then a larger sample,
// and then the refinement on that sample.
#include <chrono>

#include "contender.h"
#include "corpus.h"
#include "symbols/train/train.h"
#include "trie.h"

namespace optcol::bench {
namespace {

struct Stage {
  const char* name;
  symbols::PaperSteps steps;
  bool optimal_encoding;
  Effort effort;
  bool refine = false;
};

constexpr Stage kStages[] = {
    {"greedy FSST", {false, false, false}, false, Effort::fast},
    {"DP encoding alone", {false, false, false}, true, Effort::fast},
    {"+ DP training", {true, false, false}, false, Effort::fast},
    {"+ triples", {true, true, false}, false, Effort::fast},
    {"+ pruning", {}, false, Effort::fast},
    {"+ DP encoding", {}, true, Effort::fast},
    {"+ sample of default", {}, true, Effort::normal},
    {"+ refinement, default", {}, true, Effort::normal, true},
    {"+ sample of max", {}, true, Effort::max},
    {"+ refinement, max", {}, true, Effort::max, true},
};

struct Outcome {
  double factor;
  double train_ms;
};

Outcome run_stage(std::span<const TextColumn> columns, symbols::Width width, const Stage& stage) {
  using Clock = std::chrono::steady_clock;
  std::vector<double> factors;
  std::vector<double> times;
  for (const TextColumn& column : columns) {
    const Strings values = column.values.view();
    const auto start = Clock::now();
    const symbols::Table table = symbols::train(
        values, {.width = width, .effort = stage.effort, .steps = stage.steps, .refine = stage.refine});
    times.push_back(std::chrono::duration<double, std::milli>(Clock::now() - start).count());
    const std::uint64_t units = stage.optimal_encoding ? symbols::Encoder(table).count_units(values)
                                                       : Trie(table).count_greedy_units(values);
    const std::uint64_t stored = symbols::code_bytes(width, units) + table.stored_bytes();
    factors.push_back(static_cast<double>(values.bytes()) / static_cast<double>(stored));
  }
  return {geometric_mean(factors), geometric_mean(times)};
}

}  // namespace

void run_ablation(const Options& options) {
  const std::vector<TextColumn> columns = read_columns(options.path);
  for (const symbols::Width width : {symbols::Width::bits8, symbols::Width::bits12}) {
    if (options.json) {
      fmt::print("{}\"{}\": ", width == symbols::Width::bits8 ? "{" : "},\n ", codec_name(width));
    } else {
      fmt::print("{:<24}{:>8}{:>9}{:>10}\n", codec_name(width), "factor", "gain", "train_ms");
    }
    double baseline = 0;
    for (const Stage& stage : kStages) {
      const auto [factor, train_ms] = run_stage(columns, width, stage);
      const bool first = baseline == 0;
      if (first) baseline = factor;
      if (options.json) {
        fmt::print("{}\n  \"{}\": {{\"factor\": {:.5g}, \"train_ms\": {:.4g}}}", first ? "{" : ",",
                   stage.name, factor, train_ms);
      } else {
        fmt::print("  {:<22}{:8.3f}{:+8.1f}%{:10.2f}\n", stage.name, factor, 100 * (factor / baseline - 1),
                   train_ms);
      }
    }
  }
  if (options.json) fmt::print("}}}}\n");
}

}  // namespace optcol::bench
