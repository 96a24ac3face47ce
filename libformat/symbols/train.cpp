#include "symbols/train.h"

#include <algorithm>

#include "symbols/generations.h"
#include "symbols/refine.h"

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
  const Sample sample(values, plan.paper_sample);
  const Table none{options.width, {}};
  if (plan.rounds == 0)
    return evolve(sample, options.start != nullptr ? *options.start : none, kGenerations, options.recipe);
  Table table = evolve(sample, none, kGenerations, options.recipe);
  if (options.start != nullptr) {
    table.symbols.insert(table.symbols.end(), options.start->symbols.begin(), options.start->symbols.end());
  }
  return refine(Sample(values, plan.refinement_sample), table,
                plan.rounds - (options.start != nullptr ? 1 : 0), plan.rarest);
}

}  // namespace optcol::symbols
