#include "encodings/choose/dictionary.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <numeric>

#include "types/types.h"

namespace optcol {
namespace {

// No result depends on the hashes, only the time. A seed that changes from run to run keeps values
// that were chosen to collide from making that quadratic.
std::uint64_t hash_seed() {
  static const auto seed =
      static_cast<std::uint64_t>(std::chrono::steady_clock::now().time_since_epoch().count());
  return seed;
}

std::uint32_t hash_of(std::string_view value, std::uint64_t seed) {
  return static_cast<std::uint32_t>(XXH3_64bits_withSeed(value.data(), value.size(), seed));
}
std::uint32_t hash_of(std::int64_t value, std::uint64_t seed) {
  return static_cast<std::uint32_t>(XXH3_64bits_withSeed(&value, sizeof value, seed));
}

std::uint64_t weight_of(std::string_view value) { return value.size() + 1; }
std::uint64_t weight_of(std::int64_t /*value*/) { return 1; }

template <class Values>
class Numbering {
 public:
  Numbering(Values values, std::vector<std::uint32_t>& firsts)
      : values_(values), firsts_(firsts), slots_(64) {}

  // Whether its slots no longer stay in the CPU's cache.
  bool is_large() const { return slots_.size() > 16'384; }

  // The hash of value i. Its slot is fetched meanwhile.
  std::uint32_t hash(std::size_t i) const {
    const std::uint32_t hash = hash_of(values_[i], seed_);
    __builtin_prefetch(&slots_[hash & (slots_.size() - 1)]);
    return hash;
  }

  // The entry of value i, which is new if no earlier call met that value.
  std::uint32_t entry(std::size_t i, std::uint32_t hash) {
    const auto value = values_[i];
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = hash & mask;
    for (; slots_[at].number != 0; at = (at + 1) & mask) {
      if (slots_[at].hash == hash && values_[firsts_[slots_[at].number - 1]] == value)
        return slots_[at].number - 1;
    }
    firsts_.push_back(static_cast<std::uint32_t>(i));
    const auto number = static_cast<std::uint32_t>(firsts_.size());
    slots_[at] = {hash, number};
    if (number > mask / (is_large() ? 2 : 3)) grow();
    return number - 1;
  }

 private:
  struct Slot {
    std::uint32_t hash;
    std::uint32_t number;  // The entry plus 1, or 0 for a free slot.
  };

  void grow() {
    std::vector<Slot> slots(slots_.size() * (slots_.size() < 262'144 ? 4 : 2));
    for (const Slot slot : slots_) {
      if (slot.number == 0) continue;
      std::size_t at = slot.hash & (slots.size() - 1);
      while (slots[at].number != 0) at = (at + 1) & (slots.size() - 1);
      slots[at] = slot;
    }
    slots_ = std::move(slots);
  }

  Values values_;
  std::vector<std::uint32_t>& firsts_;
  std::vector<Slot> slots_;
  std::uint64_t seed_ = hash_seed();
};

struct Keyed {
  std::uint64_t key;
  std::uint32_t entry;
};

void sort_keys(std::span<Keyed> items) {
  std::sort(items.begin(), items.end(), [](const Keyed& a, const Keyed& b) { return a.key < b.key; });
}

void sort_entries(Numbers values, std::span<const std::uint32_t> firsts, std::span<Keyed> items) {
  for (Keyed& item : items) item.key = static_cast<std::uint64_t>(values[firsts[item.entry]]) ^ 1ULL << 63;
  sort_keys(items);
}

// Sorts by seven bytes at a time, which spares most visits to the strings.
void sort_entries(Strings values, std::span<const std::uint32_t> firsts, std::span<Keyed> items,
                  std::size_t depth = 0) {
  if (items.size() < 8 || depth > 256) {
    return std::sort(items.begin(), items.end(), [&](const Keyed& a, const Keyed& b) {
      return values[firsts[a.entry]].substr(depth) < values[firsts[b.entry]].substr(depth);
    });
  }
  for (Keyed& item : items) {
    const std::string_view rest = values[firsts[item.entry]].substr(depth);
    const std::size_t length = std::min<std::size_t>(rest.size(), 7);
    item.key = __builtin_bswap64(load<std::uint64_t>(rest.data()) & ((1ULL << 8 * length) - 1)) | length;
  }
  sort_keys(items);
  for (std::size_t first = 0, end = 0; first < items.size(); first = end) {
    while (end < items.size() && items[end].key == items[first].key) ++end;
    if (end - first > 1) sort_entries(values, firsts, items.subspan(first, end - first), depth + 7);
  }
}

}  // namespace

template <class Values>
unsigned repeat_percent(Values values) {
  // Short runs show repeats that are neighbours; the jitter keeps the runs off any period.
  constexpr std::size_t kRuns = 1024;
  constexpr std::size_t kRun = 4;
  const std::size_t stride = std::max(kRun, values.size() / kRuns);
  std::vector<std::uint32_t> firsts;
  Numbering<Values> numbering(values, firsts);
  std::uint64_t total = 0;
  std::uint64_t near = 0;
  std::uint64_t far = 0;
  for (std::size_t start = 0; start < values.size(); start += stride) {
    const std::size_t first = start + (start * 0x9E3779B97F4A7C15 >> 40) % (stride - kRun + 1);
    for (std::size_t i = first; i < std::min(first + kRun, values.size()); ++i) {
      const std::uint32_t entry = numbering.entry(i, numbering.hash(i));
      const std::uint64_t weight = weight_of(values[i]);
      total += weight;
      if (firsts[entry] != i) (firsts[entry] >= first ? near : far) += weight;
    }
  }
  // The sample holds the twin of a distant repeat only once in stride / kRun times.
  return static_cast<unsigned>(std::min<std::uint64_t>(100, (near + far * stride / kRun) * 100 / total));
}

template <class Values>
std::optional<Dictionary<Values>> Dictionary<Values>::of(Values values) {
  Dictionary dictionary(values);
  Numbering<Values> numbering(values, dictionary.firsts_);
  dictionary.indices_.resize(values.size());
  std::uint64_t total = 0;
  std::uint64_t repeated = 0;
  bool in_run = false;  // Then comparing with the last value is likely to spare the hash.
  std::array<std::uint32_t, 32> hashes;
  std::size_t hashed = 0;  // The values from i to here have their hashes.
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (i >= hashed && numbering.is_large()) {
      for (hashed = i; hashed < std::min(i + hashes.size(), values.size()); ++hashed)
        hashes[hashed % hashes.size()] = numbering.hash(hashed);
    }
    const std::size_t known = dictionary.firsts_.size();
    const bool runs_on = in_run && values[i] == values[i - 1];
    dictionary.indices_[i] =
        runs_on ? dictionary.indices_[i - 1]
                : numbering.entry(i, i < hashed ? hashes[i % hashes.size()] : numbering.hash(i));
    in_run = i != 0 && dictionary.indices_[i] == dictionary.indices_[i - 1];
    if (dictionary.firsts_.size() > kMaxEntries) return std::nullopt;
    total += weight_of(values[i]);
    repeated += dictionary.indices_[i] < known ? weight_of(values[i]) : 0;
  }
  if (repeated * 20 <= total) return std::nullopt;
  return dictionary;
}

template <class Values>
typename Dictionary<Values>::Numbered Dictionary<Values>::number(Order order, Rows rows) {
  const std::size_t size = firsts_.size();
  if (order != Order::first_seen && sorted_.empty()) {
    std::vector<Keyed> items(size);
    for (std::uint32_t entry = 0; entry < size; ++entry) items[entry].entry = entry;
    sort_entries(values_, firsts_, items);
    for (const Keyed& item : items) sorted_.push_back(item.entry);
  }
  std::vector<std::uint32_t> entries = sorted_;
  if (order == Order::first_seen) {
    entries.resize(size);
    std::iota(entries.begin(), entries.end(), 0);
  } else if (order == Order::frequent) {
    // Entries whose counts are within a factor of two stay sorted, and so can still share.
    std::vector<std::uint32_t> counts(size);
    for (const std::uint32_t index : indices_) ++counts[index];
    std::stable_sort(entries.begin(), entries.end(), [&](std::uint32_t a, std::uint32_t b) {
      return __builtin_clz(counts[a]) < __builtin_clz(counts[b]);
    });
  }
  std::vector<std::uint32_t> places(size);
  for (std::uint32_t place = 0; place < size; ++place) {
    places[entries[place]] = place;
    entries[place] = firsts_[entries[place]];
  }
  Buffer indices;
  std::transform(indices_.begin(), indices_.end(), indices.extend<std::int64_t>(indices_.size()),
                 [&](std::uint32_t index) { return places[index]; });
  return {std::move(entries), write_integers(kDictionary, indices.as<std::int64_t>(), rows)};
}

template unsigned repeat_percent(Strings);
template unsigned repeat_percent(Numbers);
template class Dictionary<Strings>;
template class Dictionary<Numbers>;

}  // namespace optcol
