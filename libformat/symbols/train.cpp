#include "symbols/train.h"

#include <algorithm>
#include <map>

#include "symbols/decoder.h"
#include "symbols/encoder.h"

namespace optcol::symbols {

// Generations of the paper's training: encode a sample, count singles, pairs and triples, keep the best.
Table train(Strings values, const TrainOptions& options) {
  const bool wide = options.width == Width::bits12;
  const std::size_t stride = values.bytes() / (wide ? 65536 : 16384) + 1;
  StringList sample;
  for (std::size_t row = 0; row < values.size(); row += stride) sample.push(values[row].substr(0, 4096));
  Table table = options.start != nullptr ? *options.start : Table{options.width, {}};
  for (int generation = 0; generation < 5; ++generation) {
    Encoded encoded;
    Encoder(table).encode(sample.view(), encoded);
    const Decoder decoder(table);
    const auto offsets = encoded.offsets.as<std::uint32_t>();
    std::map<Symbol, std::size_t, decltype(&precedes)> counts(precedes);
    for (std::size_t row = 0; row + 1 < offsets.size(); ++row) {
      const std::uint8_t* at = bytes_of(sample.view()[row]).data();
      unsigned spans[3] = {};
      for (std::uint32_t i = offsets[row], seen = 1; i < offsets[row + 1]; ++seen) {
        const std::uint32_t units = !wide && encoded.codes.data()[i] == kEscape ? 2 : 1;
        std::uint8_t bytes[2 * kMaxSymbolLength + kPadding];
        const auto length =
            static_cast<unsigned>(decoder.decode_one(encoded.codes.data(), i, units, bytes).size);
        i += units;
        at += length;
        for (unsigned k = 3; k-- > 0;) {
          const unsigned n = spans[k] = length + (k > 0 ? spans[k - 1] : 0);
          if (k >= seen || n > kMaxSymbolLength || (wide && n == 1)) continue;
          ++counts[{load<std::uint64_t>(at - n) & byte_mask(n), static_cast<std::uint8_t>(n)}];
        }
      }
    }
    table.symbols.clear();
    for (const auto& [symbol, count] : counts) {
      if (count > 2) table.symbols.push_back(symbol);
    }
    const auto gain = [&](Symbol s) { return counts[s] * (s.length == 1 ? 8 : s.length); };
    std::stable_sort(table.symbols.begin(), table.symbols.end(),
                     [&](Symbol a, Symbol b) { return gain(a) > gain(b); });
    table.symbols.resize(std::min(table.symbols.size(), max_symbols(options.width)));
  }
  std::sort(table.symbols.begin(), table.symbols.end(), precedes);
  return table;
}

}  // namespace optcol::symbols
