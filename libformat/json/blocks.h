// Cuts the input into blocks of whole records, which can then be parsed in any order. The cuts depend on the
// text alone. A BlockReader belongs to one thread.
#pragma once

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "input/json_text.h"
#include "input/window.h"

namespace optcol::json {

inline constexpr std::size_t kMaxDepth = 1000;  // Of arrays and objects, the record included.

// Sizes are of the text in UTF-8.
struct Limits {
  std::size_t record_bytes = 256 << 20;
  std::size_t leaves = 10'000;
  std::size_t head_bytes = 8 << 20;  // The schema is first inferred from this much.
  std::size_t block_bytes = 1 << 20;
};

// A fault at a place in the text, whose line only the catcher knows.
struct Refusal : std::runtime_error {
  Refusal(const char* place, const std::string& text) : std::runtime_error(text), at(place) {}

  const char* at;
};

// Says why `text`, which starts where a record should, is none. `read` is what read_json made of it.
Refusal describe_fault(std::string_view text, JsonRead read);

struct Block {
  std::uint64_t line_of(const char* at) const noexcept {
    return first_line + count_lines({text.view().data(), at});
  }

  Buffer text;  // It ends with a line feed, at which every token stops.
  // Each starts with { and ends with }. If sound, it is one record, or rarely several that share a line.
  std::vector<std::string_view> records;
  std::uint64_t first_line = 1;
};

// A block ends with the record that reaches either.
struct BlockSize {
  std::size_t bytes;
  std::size_t records = SIZE_MAX;
};

class BlockReader {
 public:
  // Reads from the start of the input.
  BlockReader(Input& input, const std::string& encoding, const Limits& limits, Notes& notes);

  // Gives at least one record, or false at the end. Those before a fault come before it is thrown.
  bool next(Block& block, BlockSize size);

 private:
  enum class Expect : std::uint8_t { anything, record, first_item, item, comma, end };

  bool step(std::string_view text, std::vector<std::string_view>& records);
  bool take_punctuation(std::string_view rest);
  std::optional<std::size_t> end_of_line(std::string_view text);
  std::optional<std::size_t> end_of_record(std::string_view text);
  void check_size(const char* record, std::size_t bytes) const;

  const Limits& limits_;
  Notes& notes_;
  Window window_;
  Expect expect_ = Expect::anything;
  std::uint64_t array_line_ = 0;
  bool has_records_ = false;
  std::size_t at_ = 0;         // In the window.
  std::size_t line_feed_ = 0;  // The next in the window, unless it is before at_ + 1.
};

}  // namespace optcol::json
