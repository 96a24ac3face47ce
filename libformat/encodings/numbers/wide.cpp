// The encoding "wide": decimals that need more than 64 bits.
//
//   values = low:block  high:block        the halves of each 128-bit integer
#include "encodings/blocks/block.h"
#include "encodings/numbers/numbers.h"
#include "types/types.h"

namespace optcol {
namespace {

class WideDecoder final : public NumberDecoder {
 public:
  explicit WideDecoder(const ValueRules& rules) : limit_(power_of_ten(rules.precision)) {}

  Value get(const PageValues& page, std::uint32_t index, Buffer& /*bytes*/) const override {
    ByteReader in(page.bytes);
    const std::uint64_t low = block_value(in, page.count, index);
    return join(low, block_value(in, page.count, index));
  }

  void decode(PageValues page, Column& out) const override {
    ByteReader in(page.bytes);
    Buffer storage(page.count * sizeof(Int128));
    const auto halves = storage.as<std::uint64_t>();
    read_block(in, halves.first(page.count));
    read_block(in, halves.last(page.count));
    in.expect_end("the page");
    for (std::uint32_t i = 0; i < page.count; ++i) out.data.push(join(halves[i], halves[page.count + i]));
    out.rows += page.count;
  }

  void report_parameters(ColumnReport& report) const override { report_encoding(report, "wide"); }

 private:
  Int128 join(std::uint64_t low, std::uint64_t high) const {
    const auto value = static_cast<Int128>(UInt128{high} << 64 | low);
    check_digits(value, limit_);
    return value;
  }

  unsigned checked_kinds(PageValues page) const override {
    ByteReader in(page.bytes);
    const unsigned kinds = check_block(in, page.count);
    check_block(in, page.count);
    in.expect_end("the page");
    return kinds;
  }

  Int128 limit_;
};

}  // namespace

Stream write_wide(std::span<const Int128> values, Rows rows) {
  StreamWriter writer(describe_encoding("wide"), rows);
  Buffer halves;
  writer.add_fitted_pages(kPageBytes / sizeof(Int128),
                          [&](std::size_t first, std::uint32_t count, Buffer& out) {
                            for (const unsigned shift : {0, 64}) {
                              halves.clear();
                              for (const Int128 value : values.subspan(first, count))
                                halves.push(static_cast<std::int64_t>(value >> shift));
                              write_block(halves.as<std::int64_t>(), out);
                            }
                          });
  return std::move(writer).finish();
}

std::unique_ptr<PageDecoder> wide_decoder(ByteReader& /*parameters*/, const ValueRules& rules) {
  return std::make_unique<WideDecoder>(rules);
}

}  // namespace optcol
