// Unions and intersections, so that all tests of a column take one pass over its values.
#include "filter/match/value_set.h"

#include "types/types.h"

namespace optcol::filter {
namespace {

class JoinedSet final : public ValueSet {
 public:
  JoinedSet(std::vector<ValueSetPtr> sets, bool all) : sets_(std::move(sets)), all_(all) {}

  void mark(const Column& values, std::uint64_t* words) const override {
    sets_[0]->mark(values, words);
    std::vector<std::uint64_t> other;
    for (const ValueSetPtr& set : std::span(sets_).subspan(1)) {
      other.assign(ceil_div(values.rows, 64), 0);
      set->mark(values, other.data());
      for (std::size_t i = 0; i < other.size(); ++i)
        words[i] = all_ ? words[i] & other[i] : words[i] | other[i];
    }
  }

  Verdict judge(const std::optional<Bounds>& bounds) const override {
    Verdict verdict = all_ ? Verdict::always : Verdict::never;
    for (const ValueSetPtr& set : sets_) {
      verdict = all_ ? std::min(verdict, set->judge(bounds)) : std::max(verdict, set->judge(bounds));
    }
    return verdict;
  }

  std::span<const std::uint64_t> hashes() const noexcept override {
    return all_ ? sets_[0]->hashes() : std::span<const std::uint64_t>();
  }

  std::optional<std::vector<KeyView>> keys(std::size_t most) const override {
    return all_ ? sets_[0]->keys(most) : std::nullopt;
  }

 private:
  std::vector<ValueSetPtr> sets_;  // The ranges, if there are any, come first.
  bool all_;
};

template <class Key>
ValueSetPtr join_sets(std::vector<ValueSetPtr> sets, TypeId type, bool all) {
  if (sets.size() == 1) return sets[0];
  std::vector<Ranges<Key>> ranges;
  std::vector<ValueSetPtr> rest;
  for (ValueSetPtr& set : sets) {
    if (const auto* range = dynamic_cast<const RangeSet<Key>*>(set.get())) {
      ranges.push_back(range->ranges());
    } else {
      rest.push_back(std::move(set));
    }
  }
  if (!ranges.empty()) {
    const std::size_t needed = all ? ranges.size() : 1;
    rest.insert(rest.begin(), range_set(Ranges<Key>::overlap(std::move(ranges), needed), type));
  }
  return rest.size() == 1 ? rest[0] : std::make_shared<JoinedSet>(std::move(rest), all);
}

}  // namespace

ValueSetPtr join(std::vector<ValueSetPtr> sets, TypeId type, bool all) {
  return is_bytes(type) ? join_sets<std::string>(std::move(sets), type, all)
                        : join_sets<Int128>(std::move(sets), type, all);
}

}  // namespace optcol::filter
