// The encodings of everything but strings and binary. Their writers take each value as 64 bits:
// an integer sign- or zero-extended, a boolean as 0 or 1, a float as its bit pattern.
#pragma once

#include <optional>
#include <span>

#include "encodings/page_decoder.h"
#include "encodings/stream.h"

namespace optcol {

using Numbers = std::span<const std::int64_t>;

// `name` is "integers", or kDictionary for indices.
Stream write_integers(std::string_view name, Numbers values, Rows rows);
constexpr bool is_scalable(TypeId id) noexcept { return id == TypeId::float32 || id == TypeId::float64; }
// Nothing if most of the floats have too many digits.
std::optional<Stream> write_scaled(TypeId type, Numbers bits, Rows rows);
Stream write_wide(std::span<const Int128> values, Rows rows);
// For lists and maps, where each one's items end; and for other nested types, only which rows are null.
Stream write_ends(Numbers ends, Rows rows);
Stream write_present(Rows rows);

std::unique_ptr<PageDecoder> ends_decoder(ByteReader& parameters, const ValueRules& rules);
std::unique_ptr<PageDecoder> present_decoder(ByteReader& parameters, const ValueRules& rules);
std::unique_ptr<PageDecoder> integers_decoder(ByteReader& parameters, const ValueRules& rules);
std::unique_ptr<PageDecoder> scaled_decoder(ByteReader& parameters, const ValueRules& rules);
std::unique_ptr<PageDecoder> wide_decoder(ByteReader& parameters, const ValueRules& rules);

// What the decoders of pages made of integer blocks share.
class NumberDecoder : public PageDecoder {
 public:
  void check(PageValues page) const final { checked_kinds(page); }
  void report_page(PageValues page, ColumnReport& report) const final;

 protected:
  // Checks the page, and returns the union of check_block() over its blocks.
  virtual unsigned checked_kinds(PageValues page) const = 0;
};

// Throws unless `value` has at most `precision` digits; `limit` is 10^precision.
void check_digits(Int128 value, Int128 limit);

}  // namespace optcol
