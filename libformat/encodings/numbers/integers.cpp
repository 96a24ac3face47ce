// The encoding "integers": a page's values are one block.
#include <bit>

#include "base/bits.h"
#include "encodings/blocks/block.h"
#include "encodings/numbers/numbers.h"
#include "types/half.h"
#include "types/types.h"

namespace optcol {
namespace {

class IntegersDecoder final : public NumberDecoder {
 public:
  explicit IntegersDecoder(const ValueRules& rules)
      : type_(rules.type), limit_(power_of_ten(rules.precision)) {
    const unsigned bits = type_ == TypeId::boolean ? 1 : 8 * value_width(type_);
    const bool is_signed = !is_unsigned(type_) && !is_float(type_) && type_ != TypeId::boolean;
    excess_ = ~low_bits(bits);
    bias_ = is_signed && bits < 64 ? std::uint64_t{1} << (bits - 1) : 0;
  }

  Value get(const PageValues& page, std::uint32_t index, Buffer& /*bytes*/) const override {
    ByteReader in(page.bytes);
    const std::uint64_t number = block_value(in, page.count, index);
    check_range(number + bias_);
    if (is_unsigned(type_)) return number;
    switch (type_) {
      case TypeId::boolean:
        return number != 0;
      case TypeId::float16:
        return widen(static_cast<Half>(number));
      case TypeId::float32:
        return std::bit_cast<float>(static_cast<std::uint32_t>(number));
      case TypeId::float64:
        return std::bit_cast<double>(number);
      case TypeId::decimal:
        return decimal(number);
      default:
        return static_cast<std::int64_t>(number);
    }
  }

  void decode(PageValues page, Column& out) const override { decode_some(page, {0, page.count}, out); }

  bool decode_some(PageValues page, Extent values, Column& out) const override {
    ByteReader in(page.bytes);
    if (value_width(type_) == 8) {
      read_block(in, page.count, values.first, {out.data.extend<std::uint64_t>(values.count), values.count});
    } else if (!read_narrow(in, page.count, values, out.data)) {
      Buffer numbers(values.count * sizeof(std::uint64_t));
      read_block(in, page.count, values.first, numbers.as<std::uint64_t>());
      convert(numbers.as<std::uint64_t>(), out);
    }
    in.expect_end("the page");
    out.rows += values.count;
    return true;
  }

  void report_parameters(ColumnReport& /*report*/) const override {}

 private:
  unsigned checked_kinds(PageValues page) const override {
    ByteReader in(page.bytes);
    const unsigned kinds = check_block(in, page.count);
    in.expect_end("the page");
    return kinds;
  }

  bool read_narrow(ByteReader& in, std::uint32_t count, Extent values, Buffer& out) const {
    if (value_width(type_) != 4) return false;
    const std::size_t size = out.size();
    if (read_narrow_block(in, count, values.first, bias_ != 0,
                          {out.extend<std::uint32_t>(values.count), values.count}))
      return true;
    out.resize(size);
    return false;
  }

  void check_range(std::uint64_t biased) const {
    if ((biased & excess_) != 0) corrupt("a value does not fit the type {}", type_id_name(type_));
  }

  Int128 decimal(std::uint64_t number) const {
    check_digits(static_cast<std::int64_t>(number), limit_);
    return static_cast<std::int64_t>(number);
  }

  template <class T>
  void narrow(std::span<const std::uint64_t> numbers, Buffer& out) const {
    T* to = out.extend<T>(numbers.size());
    const std::uint64_t bias = bias_;
    std::uint64_t seen = 0;
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      seen |= numbers[i] + bias;
      to[i] = static_cast<T>(numbers[i]);
    }
    check_range(seen);
  }

  void convert(std::span<const std::uint64_t> numbers, Column& out) const {
    switch (value_width(type_)) {
      case 1:
        return narrow<std::uint8_t>(numbers, out.data);
      case 2:
        return narrow<std::uint16_t>(numbers, out.data);
      case 4:
        return narrow<std::uint32_t>(numbers, out.data);
      case 16:
        for (const std::uint64_t number : numbers) out.data.push(decimal(number));
        return;
      default:
        append_words(out.data, out.rows, numbers.size(), [&](std::size_t first) {
          std::uint64_t word = 0;
          std::uint64_t seen = 0;
          for (std::size_t k = 0; k < std::min<std::size_t>(64, numbers.size() - first); ++k) {
            word |= numbers[first + k] << k;
            seen |= numbers[first + k];
          }
          check_range(seen);
          return word;
        });
    }
  }

  TypeId type_;
  Int128 limit_;
  // A number fits the type if adding bias_ leaves the bits of excess_ clear.
  std::uint64_t bias_;
  std::uint64_t excess_;
};

}  // namespace

void NumberDecoder::report_page(PageValues page, ColumnReport& report) const {
  constexpr std::string_view kKinds[] = {"packed", "step", "line", "frames", "runs", "split", "constant"};
  const unsigned kinds = checked_kinds(page);
  for (unsigned k = 0; k < std::size(kKinds); ++k) {
    if ((kinds >> k & 1) != 0) report_encoding(report, kKinds[k]);
  }
  report.code_bytes += page.bytes.size();
}

void check_digits(Int128 value, Int128 limit) {
  if (value >= limit || value <= -limit) corrupt("a decimal has more digits than its type allows");
}

Stream write_integers(std::string_view name, Numbers values, Rows rows) {
  StreamWriter writer(describe_encoding(name), rows);
  writer.add_fitted_pages(kPageBytes / 2, [&](std::size_t first, std::uint32_t count, Buffer& out) {
    write_block(values.subspan(first, count), out);
  });
  return std::move(writer).finish();
}

std::unique_ptr<PageDecoder> integers_decoder(ByteReader& /*parameters*/, const ValueRules& rules) {
  return std::make_unique<IntegersDecoder>(rules);
}

}  // namespace optcol
