// For any CPU: vectors of 16 bytes, which the compiler maps to whatever the target has.
#include "symbols/kernels/assemble.h"

namespace optcol::symbols {
namespace {

struct Portable {
  using Vector = std::uint8_t __attribute__((vector_size(16)));

  static bool any(Vector vector) {
    const auto halves = std::bit_cast<std::array<std::uint64_t, 2>>(vector);
    return (halves[0] | halves[1]) != 0;
  }
  static Vector load_parts(const std::uint8_t* from, std::size_t /*stride*/) { return load<Vector>(from); }
  static void store_parts(std::uint8_t* to, std::size_t /*stride*/, Vector vector) { store(to, vector); }

  static std::size_t list_tokens(const std::uint8_t* path, const std::uint8_t* text,
                                 const std::uint16_t* tokens, std::size_t size, std::uint8_t literal,
                                 std::uint16_t* out) {
    std::size_t count = 0;
    for (std::size_t i = 0; i < size; i += 16) {
      std::uint16_t token[16];
      std::uint8_t starts[16];
      const auto steps = load<Vector>(path + i);
      const auto literals = Vector(steps == literal);
      const auto first = load<Vector>(tokens + i);
      const auto second = load<Vector>(tokens + i + 8);
      const Vector low = literals != 0 ? load<Vector>(text + i) : steps & 7;
      using L = Lanes<Portable>;
      store(token, (first & ~L::zip<0>(literals, literals)) | L::zip<0>(low, Vector{}));
      store(token + 8, (second & ~L::zip<8>(literals, literals)) | L::zip<8>(low, Vector{}));
      store(starts, L::min(steps, L::all(1)));
#pragma GCC unroll 16
      for (std::size_t k = 0; k < 16; ++k) {
        out[count] = token[k];
        count += starts[k];
      }
    }
    return count;
  }

  static void unpack12(const std::uint8_t* codes, std::uint16_t* out) {
    for (std::size_t k = 0; k < 2; ++k) {
      const auto four = load<std::uint64_t>(codes + 6 * k);
      const std::uint64_t pairs = (four & 0xFFFFFF) | (four << 8 & 0xFFFFFF00000000);
      store(out + 4 * k, (pairs & 0x00000FFF00000FFF) | (pairs << 4 & 0x0FFF00000FFF0000));
    }
  }

  template <bool kEscapes>
  static void look_up_ends(const std::uint16_t* places, std::span<std::uint32_t> ends, std::uint32_t at,
                           std::uint32_t base) {
    look_up_each_end<kEscapes>(places, ends, at, base);
  }
};

}  // namespace

const Kernels& Kernels::portable() {
  static constexpr Kernels kTable = assemble_kernels<Portable>();
  return kTable;
}

}  // namespace optcol::symbols
