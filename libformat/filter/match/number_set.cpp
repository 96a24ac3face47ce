// Sets of values of every type but string and binary.
#include "filter/kernels/kernels.h"
#include "filter/match/bloom.h"
#include "filter/match/keys.h"
#include "filter/match/value_set.h"

namespace optcol::filter {
namespace {

class NumberSet final : public RangeSet<Int128> {
 public:
  NumberSet(Ranges<Int128> ranges, TypeId type) : RangeSet(std::move(ranges)) {
    const std::size_t bits = type == TypeId::boolean ? 1 : 8 * value_width(type);
    const Int128 half = type == TypeId::decimal ? power_of_ten(kMaxDecimalDigits) : Int128{1} << (bits - 1);
    least_ = is_unsigned(type) || type == TypeId::boolean ? 0 : -half;
    greatest_ = least_ + half + (half - 1);

    const std::vector<Int128>& cuts = ranges_.cuts;
    for (std::size_t part = ranges_.inside ? 0 : 1; part <= cuts.size(); part += 2) {
      const Int128 first = part == 0 ? least_ : std::max(least_, cuts[part - 1]);
      const Int128 last = part == cuts.size() ? greatest_ : std::min(greatest_, cuts[part] - 1);
      if (first <= last) runs_.push_back({first, last});
    }
    list_keys();
  }

  void mark(const Column& values, std::uint64_t* words) const override {
    if (values.type == TypeId::boolean) return mark_booleans(values, words);
    if (runs_.size() <= kMostPasses && values.type != TypeId::decimal) {
      for (const auto& [first, last] : runs_) {
        kernels<Kernels>().in_range(values, static_cast<std::uint64_t>(first),
                                    static_cast<std::uint64_t>(last - first), words);
      }
    } else if (!runs_.empty()) {
      visit_numbers(values, [&](auto numbers) {
        mark_each(numbers.size(), words, [&](std::size_t i) { return has(key_of(numbers[i])); });
      });
    }
  }

  Verdict judge(const std::optional<Bounds>& bounds) const override {
    return bounds ? ranges_.judge(bounds->least, bounds->greatest) : ranges_.judge(least_, greatest_);
  }

  std::optional<std::vector<KeyView>> keys(std::size_t most) const override {
    // A few ranges are tested many values at a time.
    if (runs_.size() <= kMostPasses) most = std::max(kMostPasses, most / 16);
    std::vector<KeyView> list;
    for (const auto& [first, last] : runs_) {
      if (last >= first + static_cast<Int128>(most - list.size())) return std::nullopt;
      for (Int128 key = first; key <= last; ++key) list.push_back({key});
    }
    return list;
  }

 private:
  static constexpr std::size_t kMostPasses = 16;  // Past this, a binary search is quicker.

  struct Run {
    Int128 first;
    Int128 last;
  };

  // Takes no branch that depends on the key. Requires a run.
  template <class Key>
  bool has(Key key) const noexcept {
    const Run* run = runs_.data();
    for (std::size_t count = runs_.size(); count > 1; count -= count / 2) {
      run += static_cast<Key>(run[count / 2].first) <= key ? count / 2 : 0;
    }
    return (static_cast<Key>(run->first) <= key) & (key <= static_cast<Key>(run->last));
  }

  void mark_booleans(const Column& values, std::uint64_t* words) const {
    const std::uint64_t falses = ranges_.has_part(ranges_.part_of(0)) ? low_bits(64) : 0;
    const std::uint64_t trues = ranges_.has_part(ranges_.part_of(1)) ? low_bits(64) : 0;
    for (std::size_t i = 0; i < values.rows; i += 64) {
      const auto word = load<std::uint64_t>(values.data.data() + i / 8);
      words[i / 64] = (word & trues) | (~word & falses);
    }
  }

  // A short run may be a list of neighbours, such as (7, 8, 9).
  void list_keys() {
    constexpr Int128 kShortRun = 64;
    for (const auto& [first, last] : runs_) {
      if (last >= first + kShortRun || hashes_.size() >= kMostProbes) return hashes_.clear();
      for (Int128 key = first; key <= last; ++key) hashes_.push_back(hash_key(key));
    }
    std::sort(hashes_.begin(), hashes_.end());
  }

  Int128 least_;  // These two span the type's keys.
  Int128 greatest_;
  std::vector<Run> runs_;
};

}  // namespace

ValueSetPtr range_set(Ranges<Int128> ranges, TypeId type) {
  return std::make_shared<NumberSet>(std::move(ranges), type);
}

}  // namespace optcol::filter
