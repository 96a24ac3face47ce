// Training parses short runs of text from across the values, each as a page of its own. Two neighbouring
// codes that have been seen together a few times become a symbol at once, so one pass builds long symbols.
// What repeats cover is not counted: the table learns only what pages cannot tell themselves. After each
// round, the symbols that would not pay for their bytes go.
#include "symbols/phrases/phrase_trainer.h"

#include <algorithm>
#include <utility>

namespace optcol::phrases {
namespace {

struct Plan {
  std::uint64_t percent;      // Of the values that is read.
  std::uint64_t least_bytes;  // Few values are read more than once, up to this.
  unsigned rounds;            // Each is half as long again as the one before.
  Beam beam;
};

constexpr Plan kPlans[] = {
    {4, 128 << 10, 2, Beam::one}, {12, 640 << 10, 3, Beam::one}, {100, 4 << 20, 6, Beam::two}};

class Trainer {
 public:
  Trainer(Strings values, Beam beam, std::uint64_t budget)
      : values_(values),
        total_(values.bytes()),
        beam_(beam),
        vocabulary_(total_ / 64),
        pair_bits_(std::clamp<unsigned>(std::bit_width(std::min(total_, budget) / 8), 10, 19)),
        pairs_(std::size_t{1} << pair_bits_),
        // A pair that a large sample has only twice is too rare to pay.
        threshold_(std::min<std::uint64_t>(2 + (budget * 3 > total_ ? 1 : 0) + budget / (4 << 20), 8)) {}

  void learn(std::uint64_t bytes) {
    PageParse run(vocabulary_, values_.data);
    // A round that is much of the text reads it all, and forgets the pairs that it would count again.
    const bool whole = bytes * 2 > total_;
    if (whole) std::ranges::fill(pairs_, 0);
    const std::uint64_t end = read_ + (whole ? total_ : bytes);
    for (std::uint32_t at = values_.offsets.front(); read_ < end;) {
      phase_ += 0x9E3779B9;  // Steps of the golden ratio spread evenly, however many there are.
      if (!whole) at = values_.offsets.front() + static_cast<std::uint32_t>(phase_ * total_ >> 32);
      at = parse_run(run, at, !whole);
      count_uses_and_pairs(run);
    }
  }

  // Keeps the most used symbols, among those that pay.
  void prune(std::size_t most) {
    // A symbol takes about five bytes, and each use saves about ten bits.
    constexpr std::uint64_t kLeastUses = 4;
    std::vector<std::uint64_t> ranked;
    for (std::uint32_t code = kByteCodes; code < evidence_.size(); ++code) {
      // The pairs that made it count for little: it was chosen for being lucky in them.
      const auto [uses, born] = evidence_[code];
      const std::uint64_t expected = (4 * std::uint64_t{uses} + threshold_) * total_ / (read_ - born / 2);
      if (expected > 4 * kLeastUses) ranked.push_back(~std::min<std::uint64_t>(expected, ~0U) << 32 | code);
    }
    std::sort(ranked.begin(), ranked.end());
    ranked.resize(std::min(ranked.size(), most));
    const Vocabulary old =
        std::exchange(vocabulary_, Vocabulary(most < kFirstRepeat ? total_ / 64 : ranked.size()));
    const std::vector<Evidence> known = std::exchange(evidence_, std::vector<Evidence>(kByteCodes));
    for (const std::uint64_t each : ranked) {
      const auto code = static_cast<std::uint32_t>(each);
      if (vocabulary_.add(old.symbols()[code])) evidence_.push_back(known[code]);
    }
  }

  Vocabulary finish() && { return std::move(vocabulary_); }

 private:
  struct Evidence {
    std::uint32_t uses = 0;
    std::uint64_t born = 0;  // The bytes that had been read by then.
  };

  // Returns where the run ends.
  std::uint32_t parse_run(PageParse& run, std::uint32_t at, bool from_value_start) {
    constexpr std::uint32_t kRunCodes = 640;
    constexpr std::uint32_t kStepBytes = 2048;
    auto end = std::upper_bound(values_.offsets.begin(), values_.offsets.end(), at);
    if (from_value_start && at - end[-1] < kStepBytes / 2) at = end[-1];
    const std::uint32_t begin = at;
    const auto parse = kernels<Kernels>().parse[static_cast<int>(beam_)];
    firsts_.clear();
    for (run.count = 0; run.count < kRunCodes && at != values_.offsets.back();) {
      while (*end == at) ++end;
      const std::uint32_t stop = std::min(*end, at + kStepBytes);
      firsts_.push_back(run.count);
      parse(run, std::exchange(at, stop), stop);
    }
    firsts_.push_back(run.count);
    read_ += at - begin;
    return at;
  }

  void count_uses_and_pairs(const PageParse& run) {
    for (std::uint32_t i = 0; i < run.count; ++i)
      ++evidence_[run.codes[i] < kFirstRepeat ? run.codes[i] : 0].uses;
    for (std::size_t value = 0; value + 1 < firsts_.size(); ++value) {
      for (std::uint32_t i = firsts_[value]; i + 1 < firsts_[value + 1]; ++i) {
        const std::uint32_t length = run.starts[i + 2] - run.starts[i];
        if (length > kLongestSymbol) continue;
        const std::uint8_t* text = run.text + run.starts[i];
        const std::uint32_t hash = hash_symbol(text, length);
        std::uint16_t& slot = pairs_[hash >> (32 - pair_bits_)];
        const auto tag = static_cast<std::uint16_t>(hash << 4);
        slot = static_cast<std::uint16_t>(((slot ^ tag) < 16 ? slot : tag) + 1);
        if (slot % 16 < threshold_) continue;
        slot = 0;
        if (vocabulary_.add(text_of({text, length}))) evidence_.push_back({0, read_});
        ++i;
      }
    }
  }

  Strings values_;
  std::uint64_t total_;
  Beam beam_;
  Vocabulary vocabulary_;
  std::vector<Evidence> evidence_ = std::vector<Evidence>(kByteCodes);  // For each symbol.
  unsigned pair_bits_;
  // By hash: 12 more of its bits << 4 | a count. A newcomer takes the slot.
  std::vector<std::uint16_t> pairs_;
  std::uint64_t threshold_;
  std::vector<std::uint32_t> firsts_;  // The first code of each value in a run.
  std::uint32_t phase_ = 0;
  std::uint64_t read_ = 0;
};

}  // namespace

Vocabulary train(Strings values, Effort effort) {
  const Plan plan = kPlans[static_cast<int>(effort)];
  const std::uint64_t total = values.bytes();
  if (total == 0) return Vocabulary(0);
  const std::uint64_t budget =
      std::max(total * plan.percent / 100, std::min(total * plan.rounds, plan.least_bytes));
  Trainer trainer(values, plan.beam, budget);
  std::uint64_t shares = 0;
  for (std::uint64_t round = 0, share = 64; round < plan.rounds; ++round, share += share / 2) shares += share;
  for (std::uint64_t round = 1, share = 64; round <= plan.rounds; ++round, share += share / 2) {
    trainer.learn(budget * share / shares + 1);
    // Until the last round, some room is left for newcomers.
    trainer.prune(round == plan.rounds ? kFirstRepeat : kFirstRepeat * 4 / 5);
  }
  return std::move(trainer).finish();
}

}  // namespace optcol::phrases
