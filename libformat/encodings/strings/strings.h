// The encodings of strings and binary. In all but "shared", a page's values are their lengths and a body.
#pragma once

#include "base/utf8.h"
#include "encodings/strings/lengths.h"
#include "encodings/strings/string_encoding.h"

namespace optcol {

// Values as runs of bytes or codes, ready to be cut into pages.
struct Units {
  Buffer encoding;
  symbols::Width width;
  const std::uint8_t* data;                // Padded.
  std::span<const std::uint32_t> offsets;  // In units.

  std::uint32_t length(std::size_t i) const noexcept { return offsets[i + 1] - offsets[i]; }
  // Appends the units of values [first, end) to `out`, which holds `held` units after whole bytes.
  void copy(std::size_t first, std::size_t end, std::size_t held, Buffer& out) const;
};

// The size of a page's lengths and body, as values are added.
class PageTally {
 public:
  explicit PageTally(symbols::Width width) : width_(width) {}

  void add(std::uint32_t length) noexcept {
    least_ = length < least_ ? length : least_;
    most_ = length > most_ ? length : most_;
    units_ += length;
    ++count_;
  }
  // Close to the stored size, and quick.
  std::uint64_t bytes() const noexcept {
    const unsigned planes = 31 - __builtin_clz((most_ - least_) | 1) + (most_ != least_ ? 1 : 0);
    return (units_ * static_cast<unsigned>(width_) + count_ * planes) / 8;
  }

 private:
  symbols::Width width_;
  std::uint32_t least_ = ~0U;
  std::uint32_t most_ = 0;
  std::uint64_t units_ = 0;
  std::uint64_t count_ = 0;
};

// As StringEncoder::write.
Stream write_units(const Units& units, Rows rows, const Sharing* sharing);

std::unique_ptr<PageDecoder> shared_decoder(ByteReader& parameters, const ValueRules& rules);
std::unique_ptr<StringEncoder> phrase_encoder(const Training& training);

template <class Decoder>
std::unique_ptr<PageDecoder> new_decoder(ByteReader& parameters, const ValueRules& rules) {
  return std::make_unique<Decoder>(parameters, rules);
}

template <class Encoder>
std::unique_ptr<StringEncoder> new_encoder(const Training& /*training*/) {
  return std::make_unique<Encoder>();
}

// What the decoders of strings share.
class StringDecoder : public PageDecoder {
 public:
  StringDecoder(ByteReader& /*parameters*/, const ValueRules& rules)
      : kernels_(page_kernels()), utf8_(rules.type == TypeId::string), most_bytes_(rules.most_bytes) {}

  void report_page(PageValues page, ColumnReport& report) const override;

 protected:
  // Throws if a page's strings could not be part of their chunk.
  void check_size(std::uint64_t bytes) const;
  // Throws unless the body is `bytes` long.
  static void check_body(const Lengths& lengths, std::uint64_t bytes);

  // The value that `bytes` holds from `start` on, checked.
  std::string_view finish_value(const Buffer& bytes, std::size_t start, bool ascii = false) const {
    const std::string_view value(bytes.view().data() + start, bytes.size() - start);
    if (utf8_ && !ascii && !is_utf8(value)) corrupt("a string is not valid UTF-8");
    return value;
  }
  // Counts and checks the `count` values just added to `out`.
  void finish_page(Column& out, std::uint32_t count, bool ascii = false) const;

  const PageKernels& kernels_;

 private:
  bool utf8_;
  std::uint32_t most_bytes_;
};

}  // namespace optcol
