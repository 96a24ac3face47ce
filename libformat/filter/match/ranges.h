// Sets of keys, to which all comparisons and lists on one column come down. Plain values.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace optcol::filter {

// Whether something holds for a set of rows or values.
enum class Verdict : std::uint8_t { never, sometimes, always };

// Where a literal lies among a type's keys. The two are the same if no key equals it.
template <class Key>
struct Place {
  Key from;   // The least key that is not below it.
  Key above;  // The least key that is above it.
};

template <class Key>
struct Ranges {
  bool inside = false;      // Whether the set has the keys below the first cut.
  std::vector<Key> cuts{};  // Rising. Each is the first key on the other side.

  static Ranges between(Place<Key> place) {
    if (place.from == place.above) return {};
    return {false, {std::move(place.from), std::move(place.above)}};
  }

  // The keys that at least `needed` of the sets have.
  static Ranges overlap(std::vector<Ranges> sets, std::size_t needed) {
    std::vector<std::pair<Key, int>> steps;
    std::size_t count = 0;
    for (Ranges& set : sets) {
      count += set.inside ? 1 : 0;
      for (std::size_t i = 0; i < set.cuts.size(); ++i) {
        steps.emplace_back(std::move(set.cuts[i]), set.has_part(i) ? -1 : 1);
      }
    }
    std::sort(steps.begin(), steps.end());
    Ranges result{count >= needed};
    for (std::size_t i = 0; i < steps.size(); ++i) {
      count += steps[i].second;
      if (i + 1 < steps.size() && steps[i + 1].first == steps[i].first) continue;
      if ((count >= needed) != result.has_part(result.cuts.size()))
        result.cuts.push_back(std::move(steps[i].first));
    }
    return result;
  }

  // Part i lies between cuts i - 1 and i.
  bool has_part(std::size_t part) const noexcept { return inside == (part % 2 == 0); }

  template <class Probe>
  std::size_t part_of(const Probe& key) const noexcept {
    return std::upper_bound(cuts.begin(), cuts.end(), key) - cuts.begin();
  }

  Verdict judge(const Key& least, const Key& greatest) const noexcept {
    const std::size_t part = part_of(least);
    if (part != part_of(greatest)) return Verdict::sometimes;
    return has_part(part) ? Verdict::always : Verdict::never;
  }
};

}  // namespace optcol::filter
