#include "encodings/blocks/subset.h"

#include "encodings/kernels/kernels.h"

namespace optcol {
namespace {

constexpr std::uint32_t kRankStep = 512;

constexpr std::uint32_t few(std::uint32_t size, std::uint32_t members) {
  return std::min(members, size - members);
}
constexpr bool is_list(std::uint32_t size, std::uint32_t members) { return 16 * few(size, members) <= size; }
constexpr bool lists_members(std::uint32_t size, std::uint32_t members) { return 2 * members <= size; }

constexpr std::size_t body_size(std::uint32_t size, std::uint32_t members) {
  if (is_list(size, members)) return std::size_t{2} * few(size, members);
  return ceil_div(size, 8) + std::size_t{2} * ((size - 1) / kRankStep);
}

}  // namespace

std::size_t Subset::stored_size(std::uint32_t size, std::uint32_t members) noexcept {
  return varint_size(members) + body_size(size, members);
}

void Subset::write(const std::uint8_t* bits, std::size_t first, std::uint32_t size, Buffer& out) {
  const auto members = static_cast<std::uint32_t>(count_bits(bits, first, size));
  put_varint(out, members);
  if (is_list(size, members)) {
    const std::uint64_t flip = lists_members(size, members) ? 0 : ~std::uint64_t{0};
    for (std::uint32_t i = 0; i < size; i += 64) {
      std::uint64_t word = (load_bits(bits, first + i) ^ flip) & low_bits(size - i);
      for (; word != 0; word &= word - 1) out.push(static_cast<std::uint16_t>(i + std::countr_zero(word)));
    }
    return;
  }
  append_bits(out, out.size() * 8, bits, first, size);
  std::size_t rank = 0;
  for (std::uint32_t i = 0; i + kRankStep < size; i += kRankStep) {
    rank += count_bits(bits, first + i, kRankStep);
    out.push(static_cast<std::uint16_t>(rank));
  }
}

Subset::Subset(ByteReader& in, std::uint32_t size)
    : size_(size), members_(static_cast<std::uint32_t>(in.varint("the member count of a subset", 0, size))) {
  body_ = in.take(body_size(size_, members_)).data();
}

void Subset::check() const {
  if (is_list(size_, members_)) {
    std::uint32_t least = 0;
    for (std::uint32_t i = 0; i < few(size_, members_); ++i) {
      if (stored(0, i) < least) corrupt("the positions of a subset do not ascend");
      least = stored(0, i) + 1;
    }
    if (least > size_) corrupt("a subset of {} positions names position {}", size_, least - 1);
    return;
  }
  std::uint32_t rank = 0;
  for (std::uint32_t i = 0; i < size_; i += kRankStep) {
    rank += page_kernels().count_bits(body_ + i / 8, std::min(kRankStep, size_ - i));
    if (rank != (i + kRankStep < size_ ? stored(ceil_div(size_, 8), i / kRankStep) : members_)) {
      corrupt("the counts of a subset disagree with its bitmap");
    }
  }
}

Subset::Place Subset::find(std::uint32_t position) const {
  if (is_list(size_, members_)) {
    const std::uint32_t listed = few(size_, members_);
    std::uint32_t before = 0;
    for (std::uint32_t step = std::bit_floor(listed); step != 0; step /= 2) {
      const std::uint32_t next = std::min(before + step, listed);
      before = stored(0, next - 1) < position ? next : before;
    }
    const bool found = before < listed && stored(0, before) == position;
    return lists_members(size_, members_) ? Place{found, before} : Place{!found, position - before};
  }
  const std::uint32_t step = position / kRankStep;
  const std::uint32_t rank = step == 0 ? 0 : stored(ceil_div(size_, 8), step - 1);
  return {get_bit(body_, position),
          rank + page_kernels().count_bits(body_ + step * kRankStep / 8, position % kRankStep)};
}

const std::uint8_t* Subset::bits(PageBits& scratch) const {
  check();
  if (!is_list(size_, members_)) return body_;
  const bool listed = lists_members(size_, members_);
  std::memset(scratch.data(), listed ? 0 : 0xFF, size_ / 8 + 16);
  for (std::uint32_t i = 0; i < few(size_, members_); ++i) set_bit(scratch.data(), stored(0, i), listed);
  return scratch.data();
}

}  // namespace optcol
