#include "symbols/encoder.h"

#include <algorithm>
#include <unordered_map>

namespace optcol::symbols {

Encoder::Encoder(const Table& table, Kernel /*kernel*/) : table_(table) {}

void Encoder::encode(Strings values, Encoded& out) const {
  const bool wide = table_.width == Width::bits12;
  std::unordered_map<std::uint64_t, unsigned> known[kMaxSymbolLength + 1];
  unsigned next_code = first_code(table_.width);
  for (const Symbol symbol : table_.symbols) known[symbol.length].emplace(symbol.bytes, next_code++);
  out.codes.clear();
  out.offsets.clear();
  std::uint32_t units = 0;
  const auto put = [&](unsigned code) {
    out.codes.resize(code_bytes(table_.width, units + 1));
    std::uint8_t* at = out.codes.data() + (wide ? std::size_t{units} * 3 / 2 : units);
    store(at, static_cast<std::uint16_t>(wide && units % 2 == 1 ? *at | code << 4 : code));
    ++units;
  };
  struct Step {
    std::uint32_t cost;
    std::uint16_t code, length;
  };
  std::vector<Step> steps;
  out.offsets.push(units);
  for (std::size_t row = 0; row < values.size(); ++row) {
    const Bytes text = bytes_of(values[row]);
    steps.assign(text.size() + 1, {});
    for (std::size_t i = text.size(); i-- > 0;) {
      steps[i] = {steps[i + 1].cost + (wide ? 1 : 2), wide ? text[i] : kEscape, 1};
      for (std::uint16_t n = wide ? 2 : 1; n <= std::min(kMaxSymbolLength, text.size() - i); ++n) {
        if (steps[i + n].cost + 1 > steps[i].cost) continue;
        const auto found = known[n].find(load<std::uint64_t>(&text[i]) & byte_mask(n));
        if (found == known[n].end()) continue;
        steps[i] = {steps[i + n].cost + 1, static_cast<std::uint16_t>(found->second), n};
      }
    }
    for (std::size_t i = 0; i < text.size(); i += steps[i].length) {
      put(steps[i].code);
      if (!wide && steps[i].code == kEscape) put(text[i]);
    }
    out.offsets.push(units);
  }
}

std::uint64_t Encoder::count_units(Strings values) const {
  Encoded encoded;
  encode(values, encoded);
  return encoded.offsets.as<std::uint32_t>().back();
}

}  // namespace optcol::symbols
