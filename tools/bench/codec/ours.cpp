#include <algorithm>
#include <optional>

#include "contender.h"
#include "symbols/decoder.h"
#include "symbols/encoder.h"
#include "symbols/train/train.h"

namespace optcol::bench {
namespace {

constexpr std::size_t kPageBytes = 4096;

struct CodecState {
  symbols::Table table;
  std::optional<symbols::Encoder> encoder;
  std::optional<symbols::Decoder> decoder;
  symbols::Encoded encoded;
  Buffer ends;
};

// Decodes a page's worth of codes at a time, as a reader does.
Strings scan_pages(CodecState& state, std::uint8_t* out) {
  const auto units = state.encoded.offsets.as<std::uint32_t>();
  const std::size_t rows = units.size() - 1;
  const std::size_t page_rows = 1 + rows * kPageBytes / (state.encoded.codes.size() + 1);
  state.ends.resize(units.size_bytes());
  const auto offsets = state.ends.as<std::uint32_t>();
  offsets[0] = 0;
  for (std::size_t row = 0; row < rows; row += page_rows) {
    const auto ends = offsets.subspan(row + 1, std::min(page_rows, rows - row));
    std::memcpy(ends.data(), &units[row + 1], ends.size_bytes());
    state.decoder->decode_block(state.encoded.codes.data(), units[row], ends, offsets[row],
                                out + offsets[row]);
  }
  return {out, offsets};
}

}  // namespace

std::string codec_name(symbols::Width width) {
  return width == symbols::Width::bits8 ? "optfsst" : "optfsst12";
}

Contender make_codec(Strings column, symbols::Width width, Effort effort) {
  const auto state = std::make_shared<CodecState>();
  Contender codec{codec_name(width)};
  codec.train = [=] {
    state->table = symbols::train(column, {width, effort});
    state->encoder.emplace(state->table);
    state->decoder.emplace(state->table);
  };
  codec.encode = [=] { state->encoder->encode(column, state->encoded); };
  codec.stored_bytes = [=] { return state->encoded.codes.size() + state->table.stored_bytes(); };
  codec.decode = [=](Buffer& out) {
    state->ends.clear();
    state->ends.push(state->encoded.offsets.as<std::uint32_t>().back());
    const std::uint8_t* const codes = state->encoded.codes.data();
    return state->decoder->decode_block(codes, 0, state->ends.as<std::uint32_t>(), 0, out.data()).size;
  };
  if (effort != Effort::normal) {
    codec.name += effort == Effort::fast ? " fast" : " max";
    return codec;
  }
  codec.scan = [=](Buffer& out, const auto& see) { see(scan_pages(*state, out.data())); };
  codec.point = [=](std::span<const std::uint32_t> rows, Buffer& out, std::string_view& last) {
    const std::uint8_t* const codes = state->encoded.codes.data();
    const auto units = state->encoded.offsets.as<std::uint32_t>();
    const symbols::Decoder& decoder = *state->decoder;
    std::size_t total = 0;
    std::size_t size = 0;
    for (const std::uint32_t row : rows) {
      total += size = decoder.decode_one(codes, units[row], units[row + 1] - units[row], out.data()).size;
    }
    last = out.view().substr(0, size);
    return total;
  };
  return codec;
}

}  // namespace optcol::bench
