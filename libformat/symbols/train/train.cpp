#include "symbols/train/train.h"

#include <algorithm>

#include "symbols/train/generations.h"
#include "symbols/train/refine.h"

namespace optcol::symbols {
namespace {

struct Plan {
  std::size_t paper_sample;
  std::size_t refinement_sample;
  int rounds;
  std::size_t rarest;  // As refine() takes it.
};

Plan plan_for(Width width, Effort effort) {
  constexpr std::size_t kKiB = 1024;
  // By width, then by effort. Sample size buys more than rounds do, and 15 times the symbols need more
  // of it.
  constexpr Plan kPlans[2][3] = {
      {{16 * kKiB, 0, 0, 0}, {4 * kKiB, 32 * kKiB, 3, 8 * kKiB}, {16 * kKiB, 256 * kKiB, 16, 32 * kKiB}},
      {{64 * kKiB, 0, 0, 0},
       {32 * kKiB, 128 * kKiB, 3, 40 * kKiB},
       {128 * kKiB, 1024 * kKiB, 12, 160 * kKiB}},
  };
  return kPlans[width == Width::bits8 ? 0 : 1][static_cast<int>(effort)];
}

}  // namespace

Table train(Strings values, const TrainOptions& options) {
  const Plan plan = plan_for(options.width, options.effort);
  const TrainingText sample(values, std::max(plan.paper_sample, options.refine ? 0 : plan.refinement_sample));
  if (plan.rounds == 0 || !options.refine) return evolve(sample, options);

  // An earlier table saves a round. A fresh one joins it, for whatever is new in these values.
  TrainOptions fresh = options;
  fresh.start = nullptr;
  Table table = evolve(sample, fresh);
  if (options.start != nullptr) {
    table.symbols.insert(table.symbols.end(), options.start->symbols.begin(), options.start->symbols.end());
  }
  const int rounds = plan.rounds - (options.start != nullptr ? 1 : 0);
  return refine(TrainingText(values, plan.refinement_sample), table, rounds, plan.rarest, options.kernel);
}

}  // namespace optcol::symbols
