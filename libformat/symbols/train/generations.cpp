#include "symbols/train/generations.h"

#include "symbols/kernels/kernels.h"

namespace optcol::symbols {
namespace {

// A symbol, or a run of two or three, that the parse of the sample holds.
struct Candidate {
  Symbol symbol() const noexcept { return {bytes, length}; }

  std::uint64_t bytes;
  std::int32_t count;
  std::uint8_t length;
  std::uint8_t second;  // Where its second code starts, or `length`.
  std::uint8_t third;   // Likewise.
};

// A hash table of candidates. Runs that spell the same bytes count as one.
class Counters {
 public:
  void reset(std::size_t most) {
    const int bits = static_cast<int>(std::bit_width(most)) + 1;
    shift_ = 64 - bits;
    slots_.assign(std::size_t{1} << bits, 0);
    candidates_.assign(1, {});
  }

  void add(Symbol symbol, unsigned second, unsigned third) {
    std::uint32_t& slot = slot_of(symbol);
    if (slot == 0) {
      slot = static_cast<std::uint32_t>(candidates_.size());
      Candidate& added = candidates_.emplace_back();
      added.bytes = symbol.bytes;
      added.length = symbol.length;
      added.second = static_cast<std::uint8_t>(second);
      added.third = static_cast<std::uint8_t>(third);
    }
    ++candidates_[slot].count;
  }

  // Takes `count` occurrences from bytes `begin` to `end` of `whole`.
  void discount(const Candidate& whole, unsigned begin, unsigned end, std::int32_t count) {
    const Symbol part{whole.bytes >> 8 * begin & byte_mask(end - begin),
                      static_cast<std::uint8_t>(end - begin)};
    candidates_[slot_of(part)].count -= count;
  }

  std::span<const Candidate> all() const noexcept { return std::span(candidates_).subspan(1); }

 private:
  std::uint32_t& slot_of(Symbol symbol) {
    for (std::size_t i = (symbol.bytes + symbol.length) * 0x9E3779B97F4A7C15 >> shift_;; ++i) {
      std::uint32_t& slot = slots_[i & (slots_.size() - 1)];
      if (slot == 0 || candidates_[slot].symbol() == symbol) return slot;
    }
  }

  int shift_ = 0;
  std::vector<std::uint32_t> slots_;   // Indexes of candidates; 0 is none.
  std::vector<Candidate> candidates_;  // The first stands for all that are absent.
};

class Evolution {
 public:
  Evolution(const TrainingText& sample, const TrainOptions& options)
      : sample_(sample),
        kernels_(kernels<Kernels>(options.kernel)),
        width_(options.width),
        steps_(options.steps) {}

  void advance(Table& table, int generation) {
    parse(table);
    count(generation);
    select(table);
  }

 private:
  void parse(const Table& table) {
    matcher_.assign(table);
    path_.resize(padded_size(sample_.size()));
    for (std::size_t begin = 0; begin < sample_.size(); begin += kBlockBytes) {
      const std::size_t size = std::min(kBlockBytes, sample_.size() - begin);
      alignas(64) std::uint16_t tokens[kBlockBytes];
      alignas(64) std::uint8_t masks[kBlockBytes];
      matcher_.match(sample_.text() + begin, size, tokens, masks);
      const std::uint8_t* const limits = sample_.limits() + begin;
      for (std::size_t i = 0; i < size; ++i) masks[i] &= limits[i];
      std::memset(masks + size, 1, padded_size(size) - size);
      if (steps_.optimal_parse) {
        Seam seam;
        kernels_.parse(masks, size, seam, path_.data() + begin);
      } else {
        parse_greedily({masks, size}, path_.data() + begin);
      }
    }
  }

  static void parse_greedily(Bytes masks, std::uint8_t* path) {
    std::memset(path, 0, masks.size());
    for (std::size_t i = 0; i < masks.size(); i += step_length(path[i])) {
      path[i] = make_step(1, static_cast<unsigned>(std::bit_width(masks[i] | 1U)));
    }
  }

  // Early generations have many short codes and few decisions to make, so they count fewer stripes.
  void count(int generation) {
    constexpr std::size_t kStripe = 1024;
    const std::size_t size = sample_.size();
    const bool last = generation + 1 == kGenerations;
    const std::size_t counted = size < 4 * kStripe ? kStripe : kStripe * (generation + 1) / kGenerations;
    worth_ =
        sample_.unit_worth(width_) * static_cast<std::int64_t>(kStripe) / static_cast<std::int64_t>(counted);
    const std::size_t most = std::min<std::size_t>(size, ceil_div(size, kStripe) * counted);
    counters_.reset(last ? std::min(most, max_symbols(width_) + 256) + 256 : 2 * most);
    for (std::size_t begin = 0; begin < size; begin += kStripe) {
      count_codes(begin, std::min(size, begin + counted), !last);
    }
  }

  void count_codes(std::size_t at, std::size_t end, bool runs) {
    const std::uint8_t* const path = path_.data();
    const std::uint8_t* const limits = sample_.limits();
    const bool escapes = width_ == Width::bits8;
    while (at < end && path[at] == 0) ++at;
    while (at < end) {
      const unsigned one = step_length(path[at]);
      if (escapes || one > 1) counters_.add(sample_.symbol_at(at, one), one, one);
      const unsigned room = limits[at];
      if (runs && (room >> one) != 0) {
        const unsigned two = one + step_length(path[at + one]);
        // FSST cuts every long pair short. Among only 255 symbols, those push out better ones, unless they
        // lengthen a run of one symbol.
        const unsigned fitting = std::min<unsigned>(two, kMaxSymbolLength);
        if (two == fitting || !escapes ||
            sample_.symbol_at(at, one) == sample_.symbol_at(at + one, two - one)) {
          counters_.add(sample_.symbol_at(at, fitting), one, fitting);
        }
        if (steps_.triples && (room >> two) != 0) {
          const unsigned three = two + step_length(path[at + two]);
          if (three <= kMaxSymbolLength) counters_.add(sample_.symbol_at(at, three), one, two);
        }
      }
      at += one;
    }
  }

  // The bytes that a candidate covers, or 0 if it would not repay its place in the table. A single byte
  // counts for more, because its escape is twice its size.
  std::uint32_t gain(const Candidate& candidate) const {
    const std::int64_t units = std::int64_t{candidate.count} * std::max(1, candidate.length / 2);
    const int table_bytes = 1 + std::max(1, candidate.length / 2);
    if (candidate.count < 2 || units * worth_ <= table_bytes * kByteWorth) return 0;
    return static_cast<std::uint32_t>(candidate.count) * (candidate.length == 1 ? 4 : candidate.length);
  }

  void select(Table& table) {
    const auto candidates = counters_.all();
    const auto rank = [&](std::size_t i) { return std::uint64_t{gain(candidates[i])} << 32 | i; };
    heap_.clear();
    for (std::size_t i = 0; i < candidates.size(); ++i) {
      if (gain(candidates[i]) != 0) heap_.push_back(rank(i));
    }
    std::make_heap(heap_.begin(), heap_.end());
    table.symbols.clear();
    while (!heap_.empty() && table.symbols.size() < max_symbols(width_)) {
      std::pop_heap(heap_.begin(), heap_.end());
      const std::uint64_t top = heap_.back();
      heap_.pop_back();
      const Candidate& candidate = candidates[top & 0xFFFFFFFF];
      if (const std::uint64_t now = rank(top & 0xFFFFFFFF); now == top) {
        table.symbols.push_back(candidate.symbol());
        if (steps_.pruning) prune(candidate);
      } else if (gain(candidate) != 0) {
        heap_.push_back(now);
        std::push_heap(heap_.begin(), heap_.end());
      }
    }
  }

  // The parts of a chosen run will no longer be used where it is.
  void prune(const Candidate& chosen) {
    if (chosen.second == chosen.length) return;
    const auto discount = [&, count = chosen.count](unsigned begin, unsigned end) {
      counters_.discount(chosen, begin, end, count);
    };
    discount(0, chosen.second);
    discount(chosen.second, chosen.third);
    if (chosen.third == chosen.length) return;
    discount(chosen.third, chosen.length);
    discount(0, chosen.third);
    discount(chosen.second, chosen.length);
  }

  const TrainingText& sample_;
  const Kernels& kernels_;
  Width width_;
  PaperSteps steps_;
  std::int64_t worth_ = 0;  // Of a unit among those counted.
  Matcher matcher_;
  Buffer path_;
  Counters counters_;
  std::vector<std::uint64_t> heap_;  // Gain above index: no two are equal, so any heap pops the same.
};

}  // namespace

Table evolve(const TrainingText& sample, const TrainOptions& options, int generations) {
  Table table{options.width, {}};
  if (sample.size() == 0) return table;
  if (options.start != nullptr) table = *options.start;
  Evolution evolution(sample, options);
  for (int generation = 0; generation < generations; ++generation) evolution.advance(table, generation);
  table.sort();
  return table;
}

}  // namespace optcol::symbols
