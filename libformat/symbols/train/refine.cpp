#include "symbols/train/refine.h"

#include <functional>
#include <limits>

#include "symbols/kernels/kernels.h"
#include "symbols/train/substrings.h"

namespace optcol::symbols {
namespace {

using Id = Substrings::Id;

// Ordered by value, then by id: no two are equal, so any heap or sort gives the same order.
using Ranked = std::pair<std::int64_t, Id>;

class Refinement {
 public:
  Refinement(const TrainingText& sample, const Table& start, std::size_t rarest, Kernel kernel)
      : sample_(sample),
        width_(start.width),
        worth_(sample.unit_worth(width_)),
        kernels_(kernels<Kernels>(kernel)),
        substrings_(sample, std::max<std::size_t>(2, sample.size() / rarest)),
        stride_(padded_size(sample.size()) + kPadding),
        masks_(stride_, 1),
        planes_(kMaxSymbolLength * stride_),
        sums_((sample.size() + 1) * sizeof(std::uint32_t)),
        present_(substrings_.size()),
        extensions_(substrings_.size()) {
    if (width_ == Width::bits8) std::fill_n(masks_.begin(), sample.size(), 0);
    for (const Symbol symbol : start.symbols) {
      const Id id = substrings_.find(symbol);
      if (id != Substrings::kNone && symbol.length >= shortest_choice() && present_[id] == 0) add(id);
    }
  }

  Table run(int rounds) {
    const std::size_t room = max_symbols(width_);
    if (chosen_.size() > room) shrink(room);
    for (int round = 0; round < rounds; ++round) {
      // The table is overfilled by less each round, so that the search settles.
      const std::size_t percent = 3 + 30 * (rounds - 1 - round) / std::max(1, rounds - 1);
      const bool grew = grow(room + room * percent / 100);
      const bool shrank = shrink(room);
      if (!grew && !shrank) break;
    }
    measure(kernels_.find_gains);
    Table table{width_, {}};
    for (const Id id : best_) table.symbols.push_back(substrings_.symbol(id));
    table.sort();
    return table;
  }

 private:
  // With 12-bit codes, single bytes need no symbol.
  unsigned shortest_choice() const { return width_ == Width::bits8 ? 1 : 2; }

  // A stored table in lexical order is a trie: one byte for each symbol, and one for each distinct prefix.
  std::int64_t table_cost(Id id) const {
    std::int64_t bytes = 1;
    for (const unsigned own = present_[id]; id != Substrings::kNone && extensions_[id] == own; ++bytes) {
      id = substrings_.prefix(id);
    }
    return bytes * kByteWorth;
  }

  void flip(Id id) {
    const auto bit = static_cast<std::uint8_t>(1U << (substrings_.length(id) - 1));
    std::uint8_t* const masks = masks_.data();
    for (const std::uint32_t place : substrings_.places(id)) masks[place] ^= bit;
    present_[id] ^= 1;
    const int change = present_[id] != 0 ? 1 : -1;
    for (; id != Substrings::kNone; id = substrings_.prefix(id)) extensions_[id] += change;
  }

  void add(Id id) {
    table_cost_ += table_cost(id);
    flip(id);
    chosen_.push_back(id);
  }

  const std::uint8_t* plane(unsigned length) const { return planes_.data() + (length - 1) * stride_; }

  // Fills the planes, and notes the table if it is the best so far.
  void measure(decltype(Kernels::find_gains) find) {
    std::int64_t units = 0;
    for (std::size_t at = 0; at < sample_.size(); at += kBlockBytes) {
      const std::size_t size = std::min(kBlockBytes, sample_.size() - at);
      units += static_cast<std::int64_t>(find(masks_.data() + at, size, {planes_.data() + at, stride_}));
    }
    const std::int64_t cost = units * worth_ + table_cost_;
    if (chosen_.size() <= max_symbols(width_) && cost < best_cost_) {
      best_cost_ = cost;
      best_ = chosen_;
    }
  }

  // What a symbol that saves `eighths` of a unit in the sample saves in the column. The sample chose it, so
  // it flatters it.
  std::int64_t saving(std::int64_t eighths, unsigned length) const {
    const std::int64_t luck = length * (worth_ - kByteWorth * static_cast<int>(width_) / 8);
    return (eighths * worth_ - luck) / kLossScale;
  }

  // The gain of a symbol where it overlaps neither itself nor a symbol added in this round.
  template <bool kClaim>
  std::int64_t free_gain(Id id) {
    const unsigned length = substrings_.length(id);
    const std::uint8_t* const gains = plane(length);
    std::uint8_t* const claimed = claimed_.data();
    const std::uint64_t mask = byte_mask(length);
    std::int64_t total = 0;
    std::uint32_t free_from = 0;
    for (const std::uint32_t place : substrings_.places(id)) {
      const auto word = load<std::uint64_t>(claimed + place);
      const std::uint32_t gain = gains[place];
      const std::uint32_t usable =
          0 - std::uint32_t(((word & mask) == 0) & (place >= free_from) & (gain != 0));
      total += gain & usable;
      free_from = std::max(free_from, (place + length) & usable);
      if (kClaim) store(claimed + place, word | (mask & (0 - std::uint64_t{usable & 1})));
    }
    return total;
  }

  // Ranks the absent substrings by an upper bound of their value. Most have few places, so one running sum
  // over all places of a length is much faster than a loop for each.
  void rank_candidates() {
    ranked_.clear();
    std::uint32_t* const sums = sums_.as<std::uint32_t>().data();
    for (unsigned length = shortest_choice(); length <= kMaxSymbolLength; ++length) {
      const std::uint8_t* const gains = plane(length);
      const auto places = substrings_.places_of_length(length);
      std::uint32_t sum = sums[0] = 0;
#pragma GCC unroll 4
      for (std::size_t i = 0; i < places.size(); ++i) sums[i + 1] = sum += gains[places[i]];

      const Id first = substrings_.first(length);
      const Id last = substrings_.first(length + 1);
      const std::int64_t fixed = saving(0, length) - kByteWorth;
      std::size_t count = ranked_.size();
      ranked_.resize(count + (last - first));
      const std::uint32_t* at = sums;
      for (Id id = first; id < last; ++id) {
        const std::uint32_t* const end = at + substrings_.places(id).size();
        const std::int64_t value = (*end - *at) * worth_ + fixed;
        ranked_[count] = {value, id};
        count += value > floor_ ? 1 : 0;
        at = end;
      }
      ranked_.resize(count);
    }
  }

  bool grow(std::size_t target) {
    measure(kernels_.find_gains);
    rank_candidates();
    std::make_heap(ranked_.begin(), ranked_.end());
    claimed_.assign(stride_, 0);
    const std::size_t before = chosen_.size();
    while (!ranked_.empty() && chosen_.size() < target) {
      std::pop_heap(ranked_.begin(), ranked_.end());
      const Id id = ranked_.back().second;
      ranked_.pop_back();
      const Ranked now{saving(free_gain<false>(id) * kLossScale, substrings_.length(id)) - table_cost(id),
                       id};
      if (now.first <= floor_) continue;
      // Nearly the best will do, and spares most second looks.
      if (!ranked_.empty() && now.first + now.first / 4 < ranked_.front().first) {
        ranked_.push_back(now);
        std::push_heap(ranked_.begin(), ranked_.end());
      } else {
        free_gain<true>(id);
        add(id);
      }
    }
    return chosen_.size() != before;
  }

  bool shrink(std::size_t target) {
    measure(kernels_.find_losses);
    ranked_.clear();
    for (const Id id : chosen_) {
      const unsigned length = substrings_.length(id);
      const std::uint8_t* const losses = plane(length);
      std::int64_t total = 0;
      for (const std::uint32_t place : substrings_.places(id)) total += losses[place];
      ranked_.emplace_back(saving(total, length) - table_cost(id), id);
    }
    std::sort(ranked_.begin(), ranked_.end(), std::greater{});
    const std::size_t before = ranked_.size();
    floor_ = before > target ? std::max<std::int64_t>(0, ranked_[target].first / 2) : 0;
    for (; !ranked_.empty() && (ranked_.size() > target || ranked_.back().first <= 0); ranked_.pop_back()) {
      table_cost_ -= table_cost(ranked_.back().second);
      flip(ranked_.back().second);
    }
    chosen_.clear();
    for (const Ranked& kept : ranked_) chosen_.push_back(kept.second);
    return chosen_.size() != before;
  }

  const TrainingText& sample_;
  Width width_;
  std::int64_t worth_;
  const Kernels& kernels_;
  Substrings substrings_;
  std::size_t stride_;
  std::vector<std::uint8_t> masks_;  // The chosen symbols at each byte, as the kernels take them.
  Buffer planes_;                    // Gains or losses.
  Buffer sums_;
  std::vector<std::uint8_t> claimed_;      // Not 0 where a symbol added in this round is to be used.
  std::vector<std::uint8_t> present_;      // By id: 1 if chosen.
  std::vector<std::uint16_t> extensions_;  // By id: how many chosen symbols start with it.
  std::vector<Id> chosen_;
  std::vector<Ranked> ranked_;
  std::int64_t table_cost_ = 0;
  std::int64_t floor_ = 0;  // A candidate worth no more than this has no chance of staying.
  std::vector<Id> best_;
  std::int64_t best_cost_ = std::numeric_limits<std::int64_t>::max();
};

}  // namespace

Table refine(const TrainingText& sample, const Table& start, int rounds, std::size_t rarest, Kernel kernel) {
  if (sample.size() == 0) return {start.width, {}};
  return Refinement(sample, start, rarest, kernel).run(rounds);
}

}  // namespace optcol::symbols
