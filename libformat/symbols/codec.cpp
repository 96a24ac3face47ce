#include "optcol/codec.h"

#include <mutex>
#include <optional>

#include "symbols/decoder.h"
#include "symbols/encoder.h"
#include "symbols/kernels/kernels.h"
#include "symbols/train/train.h"

namespace optcol {
namespace {

using symbols::Width;

constexpr std::uint32_t kPieceUnits = 1024;

[[noreturn]] void fail_too_many_bytes() {
  fail(Error::Kind::input, "the values hold more than {} bytes; pass fewer at a time", kMaxColumnBytes);
}

// The kernels need the values in one padded block.
StringList gather_values(std::span<const std::string_view> values) {
  std::size_t bytes = 0;
  for (const std::string_view value : values) {
    bytes += value.size();
    if (bytes > kMaxColumnBytes) fail_too_many_bytes();
  }
  StringList list;
  list.data.reserve(bytes);
  for (const std::string_view value : values) list.push(value);
  return list;
}

}  // namespace

class SymbolTable::Impl {
 public:
  explicit Impl(symbols::Table chosen) : table(std::move(chosen)), decoder(table) {}

  // Those who only decode never pay for the automaton.
  const symbols::Encoder& encoder() const {
    const std::lock_guard lock(mutex_);
    if (!encoder_) encoder_.emplace(table);
    return *encoder_;
  }

  void check_range(std::string_view codes, std::uint32_t begin, std::uint32_t end) const {
    if (begin > end || symbols::code_bytes(table.width, end) > codes.size()) {
      fail(Error::Kind::usage, "units {} to {} are not a range within {} bytes of codes", begin, end,
           codes.size());
    }
  }

  bool padded_after(std::string_view codes, std::uint32_t end) const {
    return symbols::code_bytes(table.width, end) + kPadding <= codes.size();
  }

  // Passes a value of any size to `take` in pieces, through buffers that have the padding.
  template <class Take>
  void decode_pieces(std::string_view codes, std::uint32_t begin, std::uint32_t end, Take take) const {
    std::uint8_t copy[2 * kPieceUnits + kPadding];
    std::uint8_t text[symbols::kMaxSymbolLength * kPieceUnits + kPadding];
    for (std::uint32_t count = 0; begin < end; begin += count) {
      count = std::min(kPieceUnits, end - begin);
      const std::uint32_t first = begin % 2;  // An even unit starts a byte.
      const std::uint8_t* from = bytes_of(codes).data() + symbols::code_bytes(table.width, begin - first);
      if (!padded_after(codes, begin + count)) {
        const std::size_t size = symbols::code_bytes(table.width, first + count);
        std::memset(copy + size, 0, kPadding);
        from = static_cast<const std::uint8_t*>(std::memcpy(copy, from, size));
      }
      if (table.width == Width::bits8 && begin + count < end) {
        std::uint32_t run = 0;
        while (run < count && from[first + count - 1 - run] == symbols::kEscape) ++run;
        count -= run % 2;  // An escape stays with its byte.
      }
      take(Bytes(text, decoder.decode_one(from, first, count, text).size));
    }
  }

  const symbols::Table table;
  const symbols::Decoder decoder;

 private:
  mutable std::mutex mutex_;
  mutable std::optional<symbols::Encoder> encoder_;
};

SymbolTable::SymbolTable(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}

SymbolTable SymbolTable::train(std::span<const std::string_view> values, CodeWidth width, Effort effort) {
  if (width != CodeWidth::bits8 && width != CodeWidth::bits12) {
    fail(Error::Kind::usage, "codes have 8 or 12 bits, not {}", static_cast<int>(width));
  }
  return SymbolTable(std::make_shared<Impl>(
      symbols::train(gather_values(values).view(), {static_cast<Width>(width), effort})));
}

std::string SymbolTable::save() const {
  Buffer saved;
  saved.push(width());
  impl_->table.write(saved);
  return std::string(saved.view());
}

SymbolTable SymbolTable::load(std::string_view saved) {
  ByteReader in(bytes_of(saved));
  const auto width = in.fixed<Width>();
  if (width != Width::bits8 && width != Width::bits12) {
    corrupt("a saved symbol table starts with 8 or 12, not {}", static_cast<int>(width));
  }
  symbols::Table table = symbols::Table::parse(in, width);
  in.expect_end("the saved symbol table");
  return SymbolTable(std::make_shared<Impl>(std::move(table)));
}

CodeWidth SymbolTable::width() const noexcept { return static_cast<CodeWidth>(impl_->table.width); }

EncodedValues SymbolTable::encode(std::span<const std::string_view> values) const {
  symbols::Encoded encoded;
  impl_->encoder().encode(gather_values(values).view(), encoded);
  const auto offsets = encoded.offsets.as<std::uint32_t>();
  return {std::string(encoded.codes.view()), {offsets.begin(), offsets.end()}};
}

std::size_t SymbolTable::decode(std::string_view codes, std::uint32_t begin, std::uint32_t end,
                                std::span<char> out) const {
  impl_->check_range(codes, begin, end);
  std::size_t size = 0;
  impl_->decode_pieces(codes, begin, end, [&](Bytes piece) {
    if (size < out.size()) std::memcpy(&out[size], piece.data(), std::min(piece.size(), out.size() - size));
    size += piece.size();
  });
  return size;
}

Column SymbolTable::decode(std::string_view codes, std::span<const std::uint32_t> offsets) const {
  Column column(TypeId::binary);
  if (offsets.empty()) return column;
  const auto descent = std::is_sorted_until(offsets.begin(), offsets.end());
  if (descent != offsets.end()) impl_->check_range(codes, descent[-1], descent[0]);
  impl_->check_range(codes, offsets.front(), offsets.back());
  column.rows = offsets.size() - 1;
  for (std::size_t count = 0; offsets.size() > 1; offsets = offsets.subspan(count)) {
    const auto ends = offsets.subspan(1, std::min<std::size_t>(offsets.size() - 1, kPieceUnits));
    count = symbols::count_at_most(ends, std::size_t{offsets[0]} + 4 * kPieceUnits);
    while (count != 0 && !impl_->padded_after(codes, ends[count - 1])) count /= 2;
    if (count == 0) {
      impl_->decode_pieces(codes, offsets[0], offsets[1], [&](Bytes piece) {
        if (column.data.size() + piece.size() > kMaxColumnBytes) fail_too_many_bytes();
        column.data.append(text_of(piece));
      });
      column.offsets.push(static_cast<std::uint32_t>(column.data.size()));
      count = 1;
      continue;
    }
    const std::span placed(column.offsets.extend<std::uint32_t>(count), count);
    std::copy_n(ends.begin(), count, placed.begin());
    const auto size = static_cast<std::uint32_t>(column.data.size());
    std::uint8_t* const out = column.data.extend(symbols::kMaxSymbolLength * (placed.back() - offsets[0]));
    column.data.resize(
        size + impl_->decoder.decode_block(bytes_of(codes).data(), offsets[0], placed, size, out).size);
    if (column.data.size() > kMaxColumnBytes) fail_too_many_bytes();
  }
  return column;
}

}  // namespace optcol
