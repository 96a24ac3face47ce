#include "symbols/encoder.h"

#include "symbols/kernels/kernels.h"

namespace optcol::symbols {
namespace {

// Parses values a block at a time, and appends their codes and offsets to `out` unless that is null.
class BlockEncoder {
 public:
  // NOLINTNEXTLINE(*-member-init): clearing the working arrays would cost more than encoding a few values.
  BlockEncoder(const Matcher& matcher, const Kernels& kernels, Width width, Strings values, Encoded* out)
      : matcher_(matcher), kernels_(kernels), width_(width), values_(values), out_(out) {}

  std::uint64_t run() {
    const auto offsets = values_.offsets;
    for (std::size_t row = 0; row < values_.size();) {
      const auto ends = offsets.subspan(row + 1, std::min(kBlockBytes, values_.size() - row));
      const auto fitting = ends.first(count_at_most(ends, offsets[row] + kBlockBytes));
      if (fitting.empty()) {
        encode_long_value(row++);
      } else {
        encode_values(row, fitting);
        row += fitting.size();
      }
    }
    return units_;
  }

 private:
  void encode_values(std::size_t row, std::span<const std::uint32_t> ends) {
    const std::size_t begin = values_.offsets[row];
    const std::size_t size = ends.back() - begin;
    if (size == 0) {
      if (out_ != nullptr) std::fill_n(&out_->offsets.as<std::uint32_t>()[row + 1], ends.size(), units_);
      return;
    }
    match(begin, size, ends);
    Seam seam;
    parse(size, seam);
    if (out_ != nullptr) {
      std::uint32_t* to = out_->offsets.as<std::uint32_t>().data() + row + 1;
      const auto base = static_cast<std::uint32_t>(units_);
      for (const std::uint32_t end : ends) *to++ = base + counts_.before(end - begin);
    }
    emit(begin, size);
  }

  // Costs flow from right to left and codes from left to right. So a first pass keeps only the window at
  // each block's end, and a second parses each block from its window.
  void encode_long_value(std::size_t row) {
    const std::size_t begin = values_.offsets[row];
    const std::size_t length = values_.length(row);
    const auto match_block = [&](std::size_t block) {
      const std::size_t left = length - block * kBlockBytes;
      const std::size_t size = std::min(left, kBlockBytes);
      const bool near_end = left < kBlockBytes + kMaxSymbolLength;
      match(begin + block * kBlockBytes, size, values_.offsets.subspan(row + 1, near_end ? 1 : 0));
      return size;
    };
    windows_.assign(ceil_div(length, kBlockBytes), kFlatWindow);
    Seam seam;
    for (std::size_t block = windows_.size() - 1; block > 0; --block) {
      kernels_.parse(masks_, match_block(block), seam, nullptr);
      windows_[block - 1] = seam.window;
    }
    for (std::size_t block = 0; block < windows_.size(); ++block) {
      const std::size_t size = match_block(block);
      seam.window = windows_[block];
      parse(size, seam);
      emit(begin + block * kBlockBytes, size);
    }
    if (out_ != nullptr) out_->offsets.as<std::uint32_t>()[row + 1] = static_cast<std::uint32_t>(units_);
  }

  // Fills tokens_ and masks_. `ends` may lie up to 7 bytes past the block.
  void match(std::size_t begin, std::size_t size, std::span<const std::uint32_t> ends) {
    const std::size_t rounded = ceil_div(size, Matcher::kStride) * Matcher::kStride;
    const bool may_round = begin + rounded <= values_.offsets.back();
    matcher_.match(values_.data + begin, may_round ? rounded : size, tokens_, masks_);
    // Last value first: the limits of a short value reach into those before it.
    std::uint8_t limits[kMaxSymbolLength + kBlockBytes + kMaxSymbolLength];
    std::memset(limits + kMaxSymbolLength, 255, size);
    for (std::size_t i = ends.size(); i-- > 0;) store(limits + (ends[i] - begin), kLimitsBeforeEnd);
    for (std::size_t i = 0; i < size; ++i) masks_[i] &= limits[kMaxSymbolLength + i];
    std::memset(masks_ + size, 1, padded_size(size) - size);
  }

  void parse(std::size_t size, Seam& seam) {
    kernels_.parse(masks_, size, seam, path_);
    kernels_.count_units(path_, size, counts_);
  }

  void emit(std::size_t begin, std::size_t size) {
    const std::uint64_t first = units_;
    units_ += counts_.before(size);
    if (out_ == nullptr) return;
    const bool escapes = width_ == Width::bits8;
    std::uint16_t list[kBlockBytes + 32];
    const std::size_t count = kernels_.list_tokens(path_, values_.data + begin, tokens_, size,
                                                   escapes ? kEscapeStep : kByteStep, list);
    out_->codes.resize(code_bytes(width_, units_));
    if (escapes) {
      write8({list, count}, out_->codes.data() + first);
    } else {
      list[count] = 0;
      write12({list, count}, first);
    }
  }

  void write8(std::span<const std::uint16_t> list, std::uint8_t* to) const {
    const std::uint16_t* const codes = matcher_.codes();
#pragma GCC unroll 4
    for (const std::uint16_t token : list) {
      store(to, codes[token]);
      to += 1 + ((token - kFirstSymbolToken) >> 31);  // An escape has a byte after it.
    }
  }

  // Token 0, whose code is 0, follows the list.
  void write12(std::span<const std::uint16_t> list, std::uint64_t first) const {
    const std::uint16_t* const codes = matcher_.codes();
    const std::uint16_t* token = list.data();
    const std::uint16_t* const end = token + list.size();
    std::uint8_t* to = out_->codes.data() + first * 3 / 2;
    if (first % 2 == 1 && token != end) {
      store(to, static_cast<std::uint16_t>(*to | codes[*token++] << 4));
      to += 2;
    }
#pragma GCC unroll 2
    for (; token < end; token += 2, to += 3)
      store<std::uint32_t>(to, codes[token[0]] | codes[token[1]] << 12);
  }

  const Matcher& matcher_;
  const Kernels& kernels_;
  Width width_;
  Strings values_;
  Encoded* out_;
  std::uint64_t units_ = 0;
  std::vector<Window> windows_;
  alignas(64) std::uint16_t tokens_[kBlockBytes];
  alignas(64) std::uint8_t masks_[kBlockBytes];
  alignas(64) std::uint8_t path_[kBlockBytes + kPadding];
  UnitCounts counts_;
};

}  // namespace

Encoder::Encoder(const Table& table, Kernel kernel)
    : matcher_(table), kernels_(&kernels<Kernels>(kernel)), width_(table.width) {}

void Encoder::encode(Strings values, Encoded& out) const {
  out.codes.clear();
  out.codes.reserve(values.bytes() / 2);
  out.offsets.clear();
  *out.offsets.extend<std::uint32_t>(values.size() + 1) = 0;
  BlockEncoder(matcher_, *kernels_, width_, values, &out).run();
}

std::uint64_t Encoder::count_units(Strings values) const {
  return BlockEncoder(matcher_, *kernels_, width_, values, nullptr).run();
}

}  // namespace optcol::symbols
