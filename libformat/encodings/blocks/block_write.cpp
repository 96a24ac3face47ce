// The search is greedy. At each node it estimates every transform as if its children were only packed,
// applies the most promising one, and keeps the result if it measures smaller than packing.
#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "encodings/blocks/block.h"
#include "encodings/blocks/subset.h"
#include "optcol/batch.h"

namespace optcol {
namespace {

using Integers = std::span<const std::int64_t>;

// The transforms that a node may still use.
enum Allowed : std::uint8_t {
  kStep = 1,
  kLine = 2,
  kFrames = 4,
  kRuns = 8,
  kSplit = 16,
  kResplit = 32,
  kAll = 63
};

constexpr std::size_t kNodeBytes = 4;  // About what a child's tag and base take.
constexpr std::size_t kNever = ~std::size_t{0};

constexpr std::uint64_t minus(std::int64_t a, std::int64_t b) {
  return static_cast<std::uint64_t>(a) - static_cast<std::uint64_t>(b);
}
constexpr std::size_t packed_bytes(std::size_t count, unsigned width) { return ceil_div(count * width, 8); }

struct Range {
  std::int64_t least = INT64_MAX;
  std::int64_t most = INT64_MIN;

  void add(std::int64_t value) {
    least = std::min(least, value);
    most = std::max(most, value);
  }
  void add(const Range& other) {
    least = std::min(least, other.least);
    most = std::max(most, other.most);
  }
  unsigned width() const { return least > most ? 0 : std::bit_width(minus(most, least)); }
  // For packing. If the values fit 32 bits, so does all that the width could hold, which a reader can use.
  std::int64_t base() const {
    const std::int64_t top = most <= INT32_MAX ? INT32_MAX : UINT32_MAX;
    return most > top || width() > 32 ? least
                                      : std::min(least, top - static_cast<std::int64_t>(low_bits(width())));
  }
};

void search(Integers values, unsigned allowed, unsigned depth, std::size_t toll, Buffer& out);

// One node's choices.
class TreeSearch {
 public:
  TreeSearch(Integers values, unsigned allowed, unsigned depth, std::size_t toll)
      : values_(values),
        count_(static_cast<std::uint32_t>(values.size())),
        allowed_(allowed),
        depth_(depth),
        toll_(toll) {
    std::int64_t last = values[0];
    Range range;
    std::uint32_t runs = 1;
    for (const std::int64_t value : values) {
      range.add(value);
      runs += value != last ? 1 : 0;
      last = value;
    }
    range_ = range;
    runs_ = runs;
  }

  void write(Buffer& out) const {
    const std::size_t start = out.size();
    const std::size_t packed = 1 + varint_size(zigzag(range_.least)) + packed_bytes(count_, range_.width());
    if (allowed_ != 0 && depth_ + 1 < kMaxBlockDepth &&
        packed_bytes(count_, range_.width()) > 2 * kNodeBytes + toll_) {
      const std::size_t goal = packed - std::max(packed / 16, toll_);
      if (transform(goal, out) && out.size() - start < goal) return;
      out.resize(start);
    }
    write_packed(out);
  }

 private:
  struct Frames {
    std::size_t size = kNever;
    unsigned shift = 0;
  };
  // The members are the values outside [from, from + reach], or those with any bit of `stray` set.
  struct Split {
    std::size_t size = kNever;
    std::int64_t from = 0;
    std::uint64_t reach = ~std::uint64_t{0};
    std::uint64_t stray = 0;

    bool member(std::int64_t value) const {
      return (static_cast<unsigned>(minus(value, from) > reach) |
              static_cast<unsigned>((static_cast<std::uint64_t>(value) & stray) != 0)) != 0;
    }
  };

  bool may(Allowed transform) const { return (allowed_ & transform) != 0; }
  void child(const Buffer& values, unsigned allowed, Buffer& out) const {
    search(values.as<std::int64_t>(), allowed_ & allowed, depth_ + 1, toll_, out);
  }

  bool transform(std::size_t goal, Buffer& out) const {
    if (const std::uint64_t step = may(kStep) ? common_step() : 1; step > 1) {
      write_step(step, out);
      return true;
    }
    const std::size_t start = out.size();
    // Long runs leave little for anything else to gain, but for a line that they follow exactly.
    const bool long_runs = may(kRuns) && runs_ <= count_ / 32;
    bool written = may(kLine) && write_line(long_runs ? 2 : range_.width(), out);
    const auto attempt = [&](auto write) {
      Buffer other;
      write(other);
      if (written && other.size() >= out.size() - start) return;
      out.resize(start);
      out.append(other.view());
      written = true;
    };
    if (long_runs) return attempt([&](Buffer& to) { write_runs(to); }), true;
    if (const std::uint64_t stride = may(kLine) && may(kRuns) ? usual_stride() : 0; stride != 0) {
      attempt([&](Buffer& to) { write_residuals(stride, 0, to); });
      if (out.size() - start < goal / 8) return true;
    }
    if (written) goal = std::min(goal, out.size() - start);

    const std::size_t runs =
        may(kRuns) ? Subset::stored_size(count_, runs_) + packed_bytes(runs_, range_.width()) + 1 : kNever;
    const Frames frames = may(kFrames) ? best_frames() : Frames{};
    const Split split = may(kSplit) ? best_split() : Split{};
    const std::size_t best = std::min({runs, frames.size, split.size});
    // Runs get the benefit of the doubt: their child is short, and often shrinks further.
    const bool try_runs = runs_ <= count_ / 2 && runs != kNever && runs != best;
    if (best >= goal && !try_runs) return written;
    if (best == runs || try_runs) attempt([&](Buffer& to) { write_runs(to); });
    if (best == runs || best >= goal) return written;
    attempt(
        [&](Buffer& to) { best == frames.size ? write_frames(frames.shift, to) : write_split(split, to); });
    return written;
  }

  void write_packed(Buffer& out) const {
    const unsigned width = range_.width();
    out.push(static_cast<std::uint8_t>(width));
    const std::int64_t least = range_.base();
    put_varint(out, zigzag(least));
    if (width == 0) return;
    std::uint8_t* to = out.extend(packed_bytes(count_, width));
    std::uint64_t word = 0;
    unsigned used = 0;
    for (const std::int64_t value : values_) {
      const std::uint64_t number = minus(value, least);
      word |= number << used;
      used += width;
      if (used >= 64) {
        store(to, word);
        to += 8;
        used -= 64;
        word = (number >> 1) >> (width - used - 1);
      }
    }
    store(to, word);
  }

  std::uint64_t common_step() const {
    std::uint64_t step = minus(range_.most, range_.least);
    for (std::uint32_t i = 0; i < count_ && step > 1; ++i) {
      if (const std::uint64_t rest = minus(values_[i], range_.least) % step; rest != 0)
        step = std::gcd(step, rest);
    }
    return step;
  }

  template <class Function>
  Buffer mapped(Function function) const {
    Buffer result;
    auto* to = result.extend<std::uint64_t>(count_);
    const Integers values = values_;
    for (std::size_t i = 0; i < values.size(); ++i) to[i] = function(values[i], i);
    return result;
  }

  void write_step(std::uint64_t step, Buffer& out) const {
    out.push(BlockKind::step);
    put_varint(out, zigzag(range_.least));
    put_varint(out, step);
    child(mapped([step, least = range_.least](std::int64_t value, std::size_t) {
            return minus(value, least) / step;
          }),
          ~kStep, out);
  }

  // The difference between nearly all neighbours, as in a counter that sometimes starts over. Else 0.
  std::uint64_t usual_stride() const {
    constexpr std::uint32_t kProbes = 32;
    if (count_ < 4 * kProbes) return 0;
    const auto stride = [&](std::uint32_t probe) {
      const std::uint32_t i = probe * (count_ / kProbes) + probe % 3;
      return minus(values_[i + 1], values_[i]);
    };
    const std::uint64_t usual = stride(0) == stride(1) ? stride(0) : stride(2);
    std::uint32_t others = 0;
    for (std::uint32_t probe = 0; probe < kProbes; ++probe) others += stride(probe) != usual ? 1 : 0;
    return others <= kProbes / 8 ? usual : 0;
  }

  static std::uint64_t residual(std::int64_t value, std::uint64_t i, std::uint64_t slope,
                                std::uint16_t part) {
    return static_cast<std::uint64_t>(value) - i * slope - (i * part >> 16);
  }

  void write_residuals(std::uint64_t slope, std::uint16_t part, Buffer& out) const {
    out.push(BlockKind::line);
    put_varint(out, zigzag(static_cast<std::int64_t>(slope)));
    out.push(part);
    child(mapped([=](std::int64_t value, std::size_t i) { return residual(value, i, slope, part); }),
          ~(kLine | kStep), out);
  }

  // The line through the first and last values, if they span most of the range and it leaves under `width`
  // bits.
  bool write_line(unsigned width, Buffer& out) const {
    const Int128 rise = Int128{values_.back()} - values_.front();
    if ((rise < 0 ? -rise : rise) * 4 < Int128{minus(range_.most, range_.least)} * 3) return false;
    const Int128 fixed = rise * 65'536 / (count_ - 1);
    const auto slope = static_cast<std::uint64_t>(fixed >> 16);
    const auto part = static_cast<std::uint16_t>(fixed & 0xFFFF);
    Range probe;
    for (std::uint32_t i = 0; i < count_; i += count_ / 16 + 1) {
      probe.add(static_cast<std::int64_t>(residual(values_[i], i, slope, part)));
    }
    if (probe.width() >= width) return false;
    write_residuals(slope, part, out);
    return true;
  }

  Range range_of(std::size_t first, std::size_t count) const {
    Range range;
    for (const std::int64_t value : values_.subspan(first, std::min(count, count_ - first))) range.add(value);
    return range;
  }

  // A frame much wider than the others is taken to end up in a split.
  Frames best_frames() const {
    Buffer storage;
    std::size_t frames = ceil_div(count_, 8);
    auto* ranges = storage.extend<Range>(frames + 1);
    for (std::size_t i = 0; i < frames; ++i) ranges[i] = range_of(8 * i, 8);
    Frames best;
    for (unsigned shift = 3; shift <= 8 && frames > 1; ++shift) {
      std::size_t sum = 0;
      unsigned widest = 0;
      for (std::size_t i = 0; i < frames; ++i) {
        sum += ranges[i].width();
        widest = std::max(widest, ranges[i].width());
      }
      const std::size_t bits = std::min(std::size_t{widest} * count_, (sum + frames) * count_ / frames);
      const std::size_t size = bits / 8 + packed_bytes(frames, range_.width()) + 2 * kNodeBytes;
      if (size < best.size) best = {size, shift};
      ranges[frames] = {};
      frames = ceil_div(frames, 2);
      for (std::size_t i = 0; i < frames; ++i) {
        ranges[i] = ranges[2 * i];
        ranges[i].add(ranges[2 * i + 1]);
      }
    }
    return best;
  }

  void write_frames(unsigned shift, Buffer& out) const {
    out.push(BlockKind::frames);
    out.push(static_cast<std::uint8_t>(shift));
    Buffer frames;
    const std::size_t size = std::size_t{1} << shift;
    for (std::size_t first = 0; first < count_; first += size) frames.push(range_of(first, size).least);
    child(frames, kLine | kFrames | kRuns, out);
    const std::int64_t* least = frames.as<std::int64_t>().data();
    child(mapped([=](std::int64_t value, std::size_t i) { return minus(value, least[i >> shift]); }),
          kSplit | kResplit | kRuns, out);
  }

  void write_runs(Buffer& out) const {
    PageBits starts;
    Buffer firsts;
    auto* to = firsts.extend<std::int64_t>(runs_);
    std::int64_t last = ~values_[0];
    mark(starts, [&](std::int64_t value) {
      const bool differs = value != last;
      *to = last = value;
      to += differs ? 1 : 0;
      return differs;
    });
    out.push(BlockKind::runs);
    Subset::write(starts.data(), 0, count_, out);
    child(firsts, ~(kRuns | kStep), out);
  }

  template <class Test>
  void mark(PageBits& bits, Test test) const {
    const Integers values = values_;
    for (std::size_t first = 0; first < values.size(); first += 64) {
      std::uint64_t word = 0;
      const std::size_t count = std::min<std::size_t>(64, values.size() - first);
      for (std::size_t k = 0; k < count; ++k) word |= std::uint64_t{test(values[first + k])} << k;
      store(&bits[first / 8], word);
    }
    store(&bits[ceil_div(count_, 64) * 8], std::uint64_t{0});
  }

  // Looks in a sample for a narrow stretch that holds many values, and for low bits that most lack.
  Split best_split() const {
    constexpr std::uint32_t kSample = 128;
    const std::uint32_t size = std::min(kSample, count_);
    std::array<std::int64_t, kSample> sample;
    std::array<std::uint32_t, 65> zeros{};
    for (std::uint32_t i = 0; i < size; ++i) {
      // The jitter keeps the sample off any period of the values.
      sample[i] = values_[i * count_ / size + (i * 0x9E3779B1 >> 16) % (count_ / size)];
      ++zeros[std::countr_zero(static_cast<std::uint64_t>(sample[i]))];
    }
    std::sort(sample.begin(), sample.begin() + size);
    const auto cost = [&](std::uint32_t inside, unsigned width, unsigned outside_width) {
      const std::uint32_t others = std::min(inside * count_ / size, count_ - 1);
      return Subset::stored_size(count_, count_ - others) + packed_bytes(others, width) +
             packed_bytes(count_ - others, outside_width) + 2 * kNodeBytes;
    };

    Split best;
    const unsigned needed = Range{sample[0], sample[size - 1]}.width();
    for (unsigned width = 0; width <= needed && width < range_.width(); ++width) {
      std::uint32_t first = 0;
      std::uint32_t inside = 0;
      for (std::uint32_t i = 0; i + inside < size; ++i) {
        while (i + inside < size && minus(sample[i + inside], sample[i]) <= low_bits(width)) {
          ++inside;
          first = i;
        }
      }
      // The stretch goes in the middle of the window, for the sake of values that the sample missed.
      const std::uint64_t spare = low_bits(width) - minus(sample[first + inside - 1], sample[first]);
      const auto from = static_cast<std::int64_t>(static_cast<std::uint64_t>(sample[first]) -
                                                  std::min(spare / 2, minus(sample[first], range_.least)));
      const bool one_side = from == range_.least && inside < size;
      const std::size_t bytes =
          cost(inside, width, one_side ? Range{sample[inside], range_.most}.width() : range_.width());
      if (bytes < best.size) best = {bytes, from, low_bits(width)};
    }
    std::uint32_t round = zeros[64];
    for (unsigned shift = 63; shift > 8 && may(kStep); --shift) {
      round += zeros[shift];
      if (shift >= range_.width() || zeros[shift] == 0) continue;
      const std::size_t bytes = cost(round, range_.width() - shift, range_.width());
      if (bytes < best.size) best = {bytes, 0, ~std::uint64_t{0}, low_bits(shift)};
    }
    return best;
  }

  void write_split(const Split& split, Buffer& out) const {
    PageBits bits;
    Buffer others(count_ * sizeof(std::int64_t));
    Buffer members(count_ * sizeof(std::int64_t));
    std::int64_t* other = others.as<std::int64_t>().data();
    std::int64_t* member = members.as<std::int64_t>().data();
    mark(bits, [&, split](std::int64_t value) {
      const bool is_member = split.member(value);
      *other = *member = value;
      member += is_member ? 1 : 0;
      other += is_member ? 0 : 1;
      return is_member;
    });
    others.resize(reinterpret_cast<std::uint8_t*>(other) - others.data());
    members.resize(reinterpret_cast<std::uint8_t*>(member) - members.data());
    out.push(BlockKind::split);
    Subset::write(bits.data(), 0, count_, out);
    const unsigned allowed = may(kResplit) ? ~kResplit : ~kSplit;
    child(others, allowed, out);
    child(members, allowed, out);
  }

  Integers values_;
  std::uint32_t count_;
  unsigned allowed_;
  unsigned depth_;
  std::size_t toll_;
  Range range_;
  std::uint32_t runs_;
};

void search(Integers values, unsigned allowed, unsigned depth, std::size_t toll, Buffer& out) {
  if (!values.empty()) TreeSearch(values, allowed, depth, toll).write(out);
}

}  // namespace

void write_block(std::span<const std::int64_t> values, Buffer& out, std::size_t toll) {
  search(values, kAll, 0, toll, out);
}

}  // namespace optcol
