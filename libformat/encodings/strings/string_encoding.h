// What the writer and the reader know of an encoding of strings. Adding one takes a file and a row in the
// table.
#pragma once

#include "base/executor.h"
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
  virtual Stream write(Strings values, Rows rows, const Sharing* sharing, Executor& executor) const = 0;

  // What a later chunk may start from. An encoder is too large to keep for every column.
  virtual Bytes legacy() const { return {}; }
  // About what its table takes, however many values there are.
  virtual std::size_t table_bytes() const { return legacy().size(); }
};

// What an encoder is made for.
struct Training {
  Strings values;
  Effort effort;
  Bytes legacy{};       // Of an earlier encoder.
  bool improve = true;  // Else a legacy is used as it is.
  bool trial = false;   // It only has to foretell what more effort would give.
};

struct StringEncoding {
  std::string_view name;
  Codec codec;  // The option that asks for it.
  std::unique_ptr<PageDecoder> (*decoder)(ByteReader& parameters, const ValueRules& rules);
  std::unique_ptr<StringEncoder> (*encoder)(const Training& training);

  // How Codec::automatic treats it.
  bool is_candidate = true;
  bool can_share = true;
  Effort least_effort = Effort::fast;
  unsigned handicap = 0;              // It has to save 1 / handicap, because it is slower to read.
  std::size_t least_bytes = 0;        // Of all the values.
  std::size_t least_value_bytes = 0;  // Of the mean value, both before and after encoding.
  // The size after full training, out of that after quick training. 0 if it has no table.
  unsigned trained_percent = 0;
};

extern const StringEncoding kPlain, kOptfsst, kOptfsst12, kPhrases, kZstd, kLz4;

// Of two that give the same size, the writer takes the earlier.
inline constexpr const StringEncoding* kStringEncodings[] = {&kZstd,      &kLz4,     &kOptfsst,
                                                             &kOptfsst12, &kPhrases, &kPlain};

}  // namespace optcol
