#include "encodings/choose/survey.h"

#include <algorithm>
#include <bit>
#include <bitset>
#include <vector>

#include "base/bytes.h"

namespace optcol {

Strings sample_of(Strings values, Effort effort, StringList& storage) {
  const std::size_t runs = effort == Effort::fast ? 5 : 16;
  constexpr std::size_t kRunBytes = 16 << 10;
  if (weight(values) <= runs * kRunBytes) return values;
  std::size_t i = 0;
  for (std::size_t run = 0; run < runs; ++run) {
    // Runs start at even steps of bytes, so that a few long values are not missed.
    const std::uint64_t from = values.offsets[0] + values.bytes() * (2 * run + 1) / (2 * runs);
    const std::size_t holder =
        std::upper_bound(values.offsets.begin(), values.offsets.end(), from) - values.offsets.begin() - 1;
    if (values.bytes() != 0 && values.length(holder) > kRunBytes) {
      storage.push(values[holder].substr(from - values.offsets[holder], kRunBytes));
      continue;
    }
    i = std::max(i, values.bytes() == 0 ? 0 : holder);
    for (std::size_t taken = 0; i < values.size() && taken < kRunBytes; ++i) {
      storage.push(values[i].substr(0, kRunBytes));
      taken += values.length(i) + 1;
    }
  }
  return storage.view();
}

bool looks_random(Strings values) {
  constexpr std::uint64_t kRun = 32;
  const std::uint64_t runs = std::min<std::uint64_t>(256, values.bytes() / (kRun + 1));
  if (runs < 64) return false;
  std::bitset<65'536> seen;
  for (std::uint64_t run = 0; run < runs; ++run) {
    const std::uint8_t* from = values.data + values.offsets[0] + values.bytes() / runs * run;
    for (std::uint64_t k = 0; k < kRun; ++k) seen.set(load<std::uint16_t>(from + k));
  }
  const std::uint64_t pairs = runs * kRun;
  return pairs - seen.count() <= pairs * pairs / 131'072 + pairs / 64;
}

unsigned redundancy_percent(Strings values) {
  constexpr std::uint64_t kMostRuns = 32;
  const std::uint64_t run_bytes = std::min<std::uint64_t>(2048, values.bytes());
  if (run_bytes < 64) return 0;
  const std::uint64_t runs = std::min(kMostRuns, values.bytes() / run_bytes);
  const std::uint64_t places = runs * (run_bytes - 3);
  const unsigned bits = std::bit_width(places) - 1;
  std::vector<std::uint32_t> seen(std::size_t{1} << bits);
  std::uint64_t repeats = 0;
  for (std::uint64_t run = 0; run < runs; ++run) {
    const std::uint8_t* from = values.data + values.offsets[0] + values.bytes() / runs * run;
    for (std::uint64_t k = 0; k < run_bytes - 3; ++k) {
      const auto four = load<std::uint32_t>(from + k);
      std::uint32_t& slot = seen[four * 0x9E3779B1U >> (32 - bits)];
      repeats += slot == four ? 1 : 0;
      slot = four;
    }
  }
  return static_cast<unsigned>(100 * repeats / places);
}

}  // namespace optcol
