// What the writer and the reader know of an encoding of strings. Adding one takes a file and a row in the
// table.
#pragma once

#include "base/strings.h"
#include "encodings/page_decoder.h"
#include "encodings/stream.h"
#include "optcol/writer.h"

namespace optcol {

struct Sharing;

// An encoding with its parameters. Immutable: safe to share between threads.
class StringEncoder {
 public:
  virtual ~StringEncoder() = default;

  // With `sharing`, the values are its pieces, and the stream's encoding is "shared".
  virtual Stream write(Strings values, Rows rows, const Sharing* sharing) const = 0;
  // The bytes of the values' codes, if that is quicker to find than to write them. Else 0.
  virtual std::uint64_t code_bytes(Strings /*values*/) const { return 0; }
};

struct StringEncoding {
  std::string_view name;
  Codec codec;  // The option that asks for it.
  std::unique_ptr<PageDecoder> (*decoder)(ByteReader& parameters, const ValueRules& rules);
  std::unique_ptr<StringEncoder> (*encoder)(Bytes parameters);
  // Finds parameters for the values, perhaps from those of an earlier chunk. Null if there are none.
  Buffer (*train)(Strings values, Effort effort, Bytes earlier) = nullptr;

  // How Codec::automatic treats it.
  bool is_candidate = true;
  bool can_share = true;
  unsigned handicap = 0;              // It has to save 1 / handicap, because it is slower to read.
  std::size_t least_value_bytes = 0;  // Of the mean value, both before and after encoding.
};

extern const StringEncoding kPlain, kOptfsst, kOptfsst12, kZstd, kLz4;

// Of two that give the same size, the writer takes the earlier.
inline constexpr const StringEncoding* kStringEncodings[] = {&kZstd, &kLz4, &kOptfsst, &kOptfsst12, &kPlain};

}  // namespace optcol
