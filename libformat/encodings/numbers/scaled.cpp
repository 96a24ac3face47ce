// The encoding "scaled": floats with few decimal digits, as integers.
//
//   parameters = exponent:u8
//   values     = exceptions:subset  integers:block  patterns:block
//
// A value is its integer divided by 10^exponent, or, for an exception, the float with that bit pattern.
// IEEE 754 fixes the result of each operation here, so every CPU finds the same exceptions.
#include <bit>
#include <cmath>

#include "encodings/blocks/block.h"
#include "encodings/blocks/subset.h"
#include "encodings/kernels/kernels.h"
#include "encodings/numbers/numbers.h"

namespace optcol {
namespace {

constexpr unsigned kMaxExponent = 22;  // The last power of ten that a double holds exactly.

constexpr double divisor(unsigned exponent) {
  double power = 1;
  while (exponent-- > 0) power *= 10;
  return power;
}

template <class Float>
struct Scale {
  using Bits = std::conditional_t<sizeof(Float) == 8, std::uint64_t, std::uint32_t>;

  Bits pattern(std::uint64_t integer) const {
    return std::bit_cast<Bits>(
        static_cast<Float>(static_cast<double>(static_cast<std::int64_t>(integer)) / power));
  }

  // Whether `integer` stands for the float with these bits.
  bool find(std::int64_t bits, std::int64_t& integer) const {
    const double product = std::bit_cast<Float>(static_cast<Bits>(bits)) * power;
    if (!(std::abs(product) < 0x1p53)) return false;
    integer = static_cast<std::int64_t>(product + std::copysign(0.5, product));
    return pattern(integer) == static_cast<Bits>(bits);
  }

  double power;
};

template <class Float>
class ScaledDecoder final : public NumberDecoder {
 public:
  explicit ScaledDecoder(unsigned exponent) : scale_{divisor(exponent)} {}

  Value get(const PageValues& page, std::uint32_t index, Buffer& /*bytes*/) const override {
    ByteReader in(page.bytes);
    const Subset exceptions(in, page.count);
    const Subset::Place place = exceptions.find(index);
    const std::uint32_t integers = page.count - exceptions.members();
    if (!place.member)
      return std::bit_cast<Float>(scale_.pattern(block_value(in, integers, index - place.rank)));
    if (integers != 0) block_value(in, integers, 0);
    return std::bit_cast<Float>(narrowed(block_value(in, exceptions.members(), place.rank)));
  }

  void decode(PageValues page, Column& out) const override {
    ByteReader in(page.bytes);
    const Subset exceptions(in, page.count);
    const std::size_t integers = page.count - exceptions.members();
    Buffer storage(page.count * sizeof(std::uint64_t));
    const auto parts = storage.as<std::uint64_t>();
    read_block(in, parts.first(integers));
    read_block(in, parts.subspan(integers));
    in.expect_end("the page");

    const Scale<Float> scale = scale_;
    Bits* values = out.data.extend<Bits>(page.count);
    if (integers == page.count) {
      std::transform(parts.begin(), parts.end(), values,
                     [scale](std::uint64_t integer) { return scale.pattern(integer); });
    } else {
      for (std::uint64_t& integer : parts.first(integers)) integer = scale.pattern(integer);
      Buffer merged(storage.size());
      const auto patterns = merged.as<std::uint64_t>();
      PageBits scratch;
      page_kernels().wide.merge(exceptions.bits(scratch), parts.data(), parts.data() + integers, patterns);
      std::transform(patterns.begin(), patterns.end(), values,
                     [](std::uint64_t pattern) { return narrowed(pattern); });
    }
    out.rows += page.count;
  }

  void report_parameters(ColumnReport& report) const override { report_encoding(report, "scaled"); }

 private:
  using Bits = typename Scale<Float>::Bits;

  static Bits narrowed(std::uint64_t number) {
    if (static_cast<Bits>(number) != number) corrupt("a value does not fit the type float32");
    return static_cast<Bits>(number);
  }

  unsigned checked_kinds(PageValues page) const override {
    ByteReader in(page.bytes);
    const Subset exceptions(in, page.count);
    exceptions.check();
    const unsigned kinds = check_block(in, page.count - exceptions.members());
    check_block(in, exceptions.members());
    in.expect_end("the page");
    return kinds;
  }

  Scale<Float> scale_;
};

// The exponent at which a sample takes the fewest bits, if any beats the bit patterns.
template <class Float>
std::optional<unsigned> best_exponent(Numbers bits) {
  constexpr std::size_t kFloatBits = 8 * sizeof(Float);
  const std::size_t count = std::min<std::size_t>(bits.size(), 256);
  std::optional<unsigned> best;
  std::size_t least = count * (kFloatBits - 2);
  for (unsigned exponent = 0; exponent <= kMaxExponent; ++exponent) {
    const Scale<Float> scale{divisor(exponent)};
    std::size_t size = 0;
    std::size_t found = 0;
    for (std::size_t i = 0; i < count; ++i) {
      std::int64_t integer = 0;
      const bool fits = scale.find(bits[i * bits.size() / count], integer);
      size += fits ? std::bit_width(zigzag(integer)) : kFloatBits + 8;
      found += fits ? 1 : 0;
    }
    if (size < least) {
      least = size;
      best = exponent;
    }
    if (found == count) break;
  }
  return best;
}

template <class Float>
std::optional<Stream> write_floats(Numbers bits, Rows rows) {
  const std::optional<unsigned> exponent = best_exponent<Float>(bits);
  if (!exponent) return std::nullopt;
  const Scale<Float> scale{divisor(*exponent)};
  const auto parameter = static_cast<char>(*exponent);
  StreamWriter writer(describe_encoding("scaled", {&parameter, 1}), rows);
  Buffer integers;
  Buffer patterns;
  writer.add_fitted_pages(kPageBytes / 2, [&](std::size_t first, std::uint32_t count, Buffer& out) {
    integers.clear();
    patterns.clear();
    PageBits exceptions{};
    for (std::uint32_t i = 0; i < count; ++i) {
      if (std::int64_t integer = 0; scale.find(bits[first + i], integer)) {
        integers.push(integer);
      } else {
        patterns.push(bits[first + i]);
        set_bit(exceptions.data(), i, true);
      }
    }
    Subset::write(exceptions.data(), 0, count, out);
    write_block(integers.as<std::int64_t>(), out);
    write_block(patterns.as<std::int64_t>(), out);
  });
  return std::move(writer).finish();
}

}  // namespace

std::optional<Stream> write_scaled(TypeId type, Numbers bits, Rows rows) {
  return type == TypeId::float32 ? write_floats<float>(bits, rows) : write_floats<double>(bits, rows);
}

std::unique_ptr<PageDecoder> scaled_decoder(ByteReader& parameters, const ValueRules& rules) {
  const unsigned exponent = parameters.fixed<std::uint8_t>();
  if (exponent > kMaxExponent) corrupt("the exponent is {}, more than {}", exponent, kMaxExponent);
  if (rules.type == TypeId::float32) return std::make_unique<ScaledDecoder<float>>(exponent);
  return std::make_unique<ScaledDecoder<double>>(exponent);
}

}  // namespace optcol
