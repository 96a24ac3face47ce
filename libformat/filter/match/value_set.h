// The values of one column for which a condition is true. Nulls are not its concern.
// Immutable: safe to share between threads.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "filter/match/bounds.h"
#include "filter/match/like.h"
#include "filter/match/ranges.h"
#include "symbols/code_search.h"

namespace optcol::filter {

// The strings that match a query, or with `negated` the others.
struct CodeTest {
  symbols::Query query;
  bool negated;
};

class ValueSet {
 public:
  virtual ~ValueSet() = default;

  // Sets bit i of `words`, which are 0, if the set has value i. Bits past the last value are junk.
  virtual void mark(const Column& values, std::uint64_t* words) const = 0;

  // Whether the set has the values of a chunk with these bounds.
  virtual Verdict judge(const std::optional<Bounds>& /*bounds*/) const { return Verdict::sometimes; }

  // If it is known that the set has only a few keys, their hashes, which rise. Else empty.
  virtual std::span<const std::uint64_t> hashes() const noexcept { return {}; }

  // Keys among which are all of the set's, if about `most` look-ups would find them sooner than a scan.
  // They rise, and last as long as the set.
  virtual std::optional<std::vector<KeyView>> keys(std::size_t /*most*/) const { return std::nullopt; }

  // The same set as a test that can run on codes, if there is one.
  virtual std::optional<CodeTest> code_test() const { return std::nullopt; }
};

using ValueSetPtr = std::shared_ptr<const ValueSet>;

// The most keys that are worth looking for in a Bloom filter: with more, nearly every filter passes one.
inline constexpr std::size_t kMostProbes = 4096;

// Sets that are ranges of keys, and so can be joined into one.
template <class Key>
class RangeSet : public ValueSet {
 public:
  explicit RangeSet(Ranges<Key> ranges) : ranges_(std::move(ranges)) {}

  const Ranges<Key>& ranges() const noexcept { return ranges_; }
  std::span<const std::uint64_t> hashes() const noexcept final { return hashes_; }

 protected:
  Ranges<Key> ranges_;
  std::vector<std::uint64_t> hashes_;
};

ValueSetPtr range_set(Ranges<Int128> ranges, TypeId type);
ValueSetPtr range_set(Ranges<std::string> ranges, TypeId type);

// The strings that start with `prefix`.
Ranges<std::string> prefix_range(std::string prefix);

// The strings that match the pattern, or with `negated` the others.
ValueSetPtr pattern_set(const LikeParts& pattern, TypeId type, bool negated);

// The values that `all` of the sets have, or else that any has. There is at least one set.
ValueSetPtr join(std::vector<ValueSetPtr> sets, TypeId type, bool all);

// Calls `passes(i)` for `count` values, and sets their bits as ValueSet::mark does.
template <class Passes>
void mark_each(std::size_t count, std::uint64_t* words, Passes passes) {
  for (std::size_t first = 0; first < count; first += 64) {
    std::uint64_t word = 0;
    for (std::size_t i = first; i < std::min(count, first + 64); ++i)
      word |= std::uint64_t{passes(i)} << i % 64;
    words[first / 64] = word;
  }
}

}  // namespace optcol::filter
