// Chooses a chunk's encoding by measuring: one that reads more slowly has to save more. Every decision uses
// integers alone.
#pragma once

#include <memory>
#include <optional>

#include "encodings/choose/dictionary.h"
#include "encodings/strings/string_encoding.h"
#include "optcol/writer.h"

namespace optcol {

struct ChunkOptions : WriterOptions {
  // Training for a tiny chunk saves a few bytes at most. In a very wide table every chunk is tiny, and
  // that would take nearly all the time.
  ChunkOptions(WriterOptions options, std::size_t columns)
      : WriterOptions(std::move(options)), least_table_bytes(columns > 2000 ? 4096 : 12) {}

  std::size_t least_table_bytes;
};

// How a chunk was encoded. A later chunk of the column tries the same first, and searches again only
// if its data proves to be different.
struct Recipe {
  Order order = Order::none;
  bool shared = false;
  const StringEncoding* encoding = nullptr;  // Null for numbers.
  std::shared_ptr<const Buffer> legacy{};    // Null if its encoder leaves none.

  // Bytes stored for 2^16 bytes of values, when the table was trained and when the search was made.
  std::uint64_t trained_rate = 0;
  std::uint64_t searched_rate = 0;
  // When the search was made: the share of values, and of short runs of bytes, that repeat earlier ones.
  unsigned repeat_percent = 0;
  unsigned redundancy_percent = 0;
};

struct EncodedChunk {
  std::optional<Stream> indices;  // With a dictionary, `values` holds its entries.
  Stream values;
  Recipe recipe;

  std::size_t size() const noexcept { return values.size() + (indices ? indices->size() : 0); }
};

// What the encoding of one chunk has to go by.
struct ChunkJob {
  const ChunkOptions& options;
  Executor& executor;
  const Recipe* earlier;  // May be null.
  bool in_runs = false;   // The values are items of long lists, and so are read many at a time.
  std::span<const std::uint32_t> breaks{};  // As in Rows.
  // Called once at most, if the recipe is known long before the chunk is done. Later chunks wait for it.
  std::function<void(const Recipe&)> announce = [](const Recipe&) {};
};

// The column has at least one value.
EncodedChunk encode_chunk(const Column& column, const ChunkJob& job);

EncodedChunk encode_strings(Strings values, Rows rows, const ChunkJob& job);
EncodedChunk encode_numbers(TypeId type, Numbers values, Rows rows, const ChunkJob& job);

// Below this share of repeats, a dictionary is not tried.
inline constexpr unsigned kLeastRepeatPercent = 4;

// Whether a chunk that takes `rate` and has such repeats is like the one for which `recipe` was chosen.
bool still_suits(const Recipe& recipe, std::uint64_t rate, unsigned repeat_percent) noexcept;

}  // namespace optcol
