// The codecs that the benchmark compares, behind one interface. Each is made for one column.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "base/strings.h"
#include "optcol/writer.h"
#include "symbols/table.h"

namespace optcol::bench {

// The work that is timed, in this order. A contender leaves empty what it cannot do. `out` has room for
// 8 times the column, and padding.
struct Contender {
  std::string name;
  std::function<void()> train{};
  std::function<void()> encode{};
  std::function<std::size_t()> stored_bytes{};  // Codes and table, without offsets.
  // All bytes in one call. Returns their number.
  std::function<std::size_t(Buffer& out)> decode{};
  // All bytes and offsets, passed to `see` in one or more parts.
  std::function<void(Buffer& out, const std::function<void(Strings)>& see)> scan{};
  // Each row in turn into `out`. Returns the sum of their lengths, and sets `last` to the last one.
  std::function<std::size_t(std::span<const std::uint32_t> rows, Buffer& out, std::string_view& last)>
      point{};
};

std::string codec_name(symbols::Width width);

Contender make_codec(Strings column, symbols::Width width, Effort effort);
// The paper's encoder, on the table of the default effort.
Contender make_trie_encoder(Strings column, symbols::Width width);
// Through Writer and Reader, with the file in memory. Its size is that of the whole file.
Contender make_file(Strings column, Codec codec);
// The whole column as one block, without the values' boundaries.
Contender make_lz4(Strings column);
Contender make_zstd(Strings column);

// fsst-rs and onpair, from the library that peers/ builds.
std::vector<Contender> make_rust_peers(Strings column, const std::string& library);

}  // namespace optcol::bench
