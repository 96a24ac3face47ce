// OptFSST and OptFSST12 on their own, with no file: short strings, each decodable without the others.
// A SymbolTable is immutable and safe to share between threads; copies share their memory.
//
//   const auto table = optcol::SymbolTable::train(values);
//   const auto [codes, offsets] = table.encode(values);
//   char text[256];
//   const std::size_t size = table.decode(codes, offsets[7], offsets[8], text);
//
// No call needs padding, or touches memory outside its arguments.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "optcol/batch.h"
#include "optcol/effort.h"

namespace optcol {

enum class CodeWidth : std::uint8_t {
  bits8 = 8,    // OptFSST: up to 255 symbols, and an escape for any other byte.
  bits12 = 12,  // OptFSST12: every byte, and up to 3,840 longer symbols.
};

// Value i is units offsets[i] to offsets[i + 1] of `codes`. A unit has as many bits as a code.
struct EncodedValues {
  std::string codes;
  std::vector<std::uint32_t> offsets;
};

// The values of one call hold at most kMaxColumnBytes together; more throws Error::Kind::input.
class OPTCOL_API SymbolTable {
 public:
  // The result depends on the arguments alone, and can encode any other values too.
  static SymbolTable train(std::span<const std::string_view> values, CodeWidth width = CodeWidth::bits8,
                           Effort effort = Effort::normal);

  // One byte for the width, then the table as a file stores it. load() throws Error::Kind::corrupt.
  std::string save() const;
  static SymbolTable load(std::string_view saved);

  CodeWidth width() const noexcept;

  // Gives each value its shortest encoding. It is much faster for many values at once than one by one.
  EncodedValues encode(std::span<const std::string_view> values) const;

  // Both throw Error::Kind::corrupt for codes that the table cannot have made, and Error::Kind::usage for
  // offsets that descend or pass the end of `codes`.
  //
  // Returns the size of the value in units `begin` to `end`, and writes as much of it as fits in `out`.
  std::size_t decode(std::string_view codes, std::uint32_t begin, std::uint32_t end,
                     std::span<char> out) const;
  // The values between consecutive offsets, as a binary column.
  Column decode(std::string_view codes, std::span<const std::uint32_t> offsets) const;

 private:
  class Impl;
  explicit SymbolTable(std::shared_ptr<const Impl> impl);
  std::shared_ptr<const Impl> impl_;
};

}  // namespace optcol
