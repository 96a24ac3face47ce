// Sets of strings and binary values: ranges and patterns.
#include <bit>

#include "base/bits.h"
#include "filter/kernels/kernels.h"
#include "filter/match/bloom.h"
#include "filter/match/value_set.h"

namespace optcol::filter {
namespace {

Strings strings_in(const Column& column) { return {column.data.data(), column.offsets.as<std::uint32_t>()}; }

void invert(std::size_t count, std::uint64_t* words) {
  for (std::size_t i = 0; i < ceil_div(count, 64); ++i) words[i] = ~words[i];
}

// Text to find at a known place. Most places differ in the first eight bytes, which take one step.
class Fixed {
 public:
  explicit Fixed(std::string text)
      : text_(std::move(text)), mask_(low_bits(8 * std::min<std::size_t>(8, size()))) {
    std::memcpy(&head_, text_.data(), std::min<std::size_t>(8, size()));
  }

  std::size_t size() const noexcept { return text_.size(); }
  const std::string& text() const noexcept { return text_; }

  // `value` is padded.
  bool starts(std::string_view value) const noexcept {
    return value.size() >= size() && lies_at(value.data());
  }
  bool ends(std::string_view value) const noexcept {
    return value.size() >= size() && lies_at(value.data() + value.size() - size());
  }
  bool equals(std::string_view value) const noexcept {
    return value.size() == size() && lies_at(value.data());
  }

 private:
  bool lies_at(const char* at) const noexcept {
    if ((load<std::uint64_t>(at) & mask_) != head_) return false;
    return size() <= 8 ||
           (load<std::uint64_t>(at + size() - 8) == load<std::uint64_t>(text_.data() + size() - 8) &&
            std::memcmp(at, text_.data(), size()) == 0);
  }

  std::string text_;
  std::uint64_t mask_;
  std::uint64_t head_ = 0;
};

class StringRanges final : public RangeSet<std::string> {
 public:
  explicit StringRanges(Ranges<std::string> ranges) : RangeSet(std::move(ranges)) {
    const std::vector<std::string>& cuts = ranges_.cuts;
    bool points = cuts.size() % 2 == 0;
    for (std::size_t i = 0; points && i < cuts.size(); i += 2) points = cuts[i + 1] == cuts[i] + '\0';
    if (cuts.size() == 2 && (points || prefix_range(cuts[0]).cuts == cuts)) start_.emplace(cuts[0]);
    whole_ = points;
    for (const KeyView& key : keys(kMostProbes).value_or(std::vector<KeyView>()))
      hashes_.push_back(hash_key(key.bytes));
    std::sort(hashes_.begin(), hashes_.end());
  }

  std::optional<std::vector<KeyView>> keys(std::size_t most) const override {
    if (!whole_ || ranges_.inside || ranges_.cuts.size() / 2 > most) return std::nullopt;
    std::vector<KeyView> list;
    for (std::size_t i = 0; i < ranges_.cuts.size(); i += 2) list.push_back({0, ranges_.cuts[i]});
    return list;
  }

  void mark(const Column& column, std::uint64_t* words) const override {
    const Strings values = strings_in(column);
    if (!start_) {
      return mark_each(values.size(), words,
                       [&](std::size_t i) { return ranges_.has_part(ranges_.part_of(values[i])); });
    }
    if (whole_) {
      mark_each(values.size(), words, [&](std::size_t i) { return start_->equals(values[i]); });
    } else {
      mark_each(values.size(), words, [&](std::size_t i) { return start_->starts(values[i]); });
    }
    if (ranges_.inside) invert(values.size(), words);
  }

  Verdict judge(const std::optional<Bounds>& bounds) const override {
    if (bounds) return ranges_.judge(bounds->least_bytes, bounds->greatest_bytes);
    return ranges_.cuts.empty() ? ranges_.judge({}, {}) : Verdict::sometimes;
  }

  std::optional<CodeTest> code_test() const override {
    if (!start_ || start_->size() == 0) return std::nullopt;
    return CodeTest{
        {whole_ ? symbols::Query::Kind::equals : symbols::Query::Kind::starts_with, start_->text()},
        ranges_.inside};
  }

 private:
  std::optional<Fixed> start_;  // If the one range is a single value or all values with one prefix.
  bool whole_;
};

// Its fixed ends and its longest other text rule most values out, and the automaton judges the rest.
class PatternSet final : public ValueSet {
 public:
  PatternSet(const LikeParts& pattern, bool utf8, bool negated)
      : start_(pattern.texts.front()), end_(pattern.texts.back()), negated_(negated) {
    for (std::size_t i = 1; i + 1 < pattern.texts.size(); ++i) {
      if (pattern.texts[i].size() > inner_.size()) inner_ = pattern.texts[i];
    }
    const bool simple =
        pattern.wildcards == "%" || (pattern.wildcards == "%%" && start_.size() + end_.size() == 0);
    if (!simple) automaton_.emplace(pattern, utf8);
  }

  void mark(const Column& column, std::uint64_t* words) const override {
    const Strings values = strings_in(column);
    if (inner_.empty()) {
      mark_each(values.size(), words, [&](std::size_t i) { return has(values[i]); });
    } else {
      kernels<Kernels>().contains(values, inner_, words);
      for (std::size_t first = 0; automaton_ && first < values.size(); first += 64) {
        for (std::uint64_t left = words[first / 64]; left != 0; left &= left - 1) {
          const int k = std::countr_zero(left);
          words[first / 64] ^= std::uint64_t{!has(values[first + k])} << k;
        }
      }
    }
    if (negated_) invert(values.size(), words);
  }

  Verdict judge(const std::optional<Bounds>& bounds) const override {
    if (!bounds ||
        prefix_range(start_.text()).judge(bounds->least_bytes, bounds->greatest_bytes) != Verdict::never) {
      return Verdict::sometimes;
    }
    return negated_ ? Verdict::always : Verdict::never;
  }

  std::optional<CodeTest> code_test() const override {
    if (automaton_ || inner_.empty() || inner_.size() > symbols::Query::kLongestContained)
      return std::nullopt;
    return CodeTest{{symbols::Query::Kind::contains, inner_}, negated_};
  }

 private:
  bool has(std::string_view value) const {
    return value.size() >= start_.size() + end_.size() && end_.ends(value) && start_.starts(value) &&
           (!automaton_ || automaton_->matches(value));
  }

  Fixed start_;
  Fixed end_;
  std::string inner_;
  std::optional<LikeAutomaton> automaton_;
  bool negated_;
};

}  // namespace

Ranges<std::string> prefix_range(std::string prefix) {
  if (prefix.empty()) return {true};
  std::string past = prefix;
  while (past.ends_with('\xFF')) past.pop_back();
  if (past.empty()) return {false, {std::move(prefix)}};
  past.back() = static_cast<char>(static_cast<std::uint8_t>(past.back()) + 1);
  return {false, {std::move(prefix), std::move(past)}};
}

ValueSetPtr range_set(Ranges<std::string> ranges, TypeId /*type*/) {
  return std::make_shared<StringRanges>(std::move(ranges));
}

ValueSetPtr pattern_set(const LikeParts& pattern, TypeId type, bool negated) {
  const std::string& start = pattern.texts.front();
  const bool open_end = pattern.wildcards.size() <= 2 && pattern.wildcards.find('_') == std::string::npos &&
                        std::all_of(pattern.texts.begin() + 1, pattern.texts.end(),
                                    [](const std::string& text) { return text.empty(); });
  if (!open_end) return std::make_shared<PatternSet>(pattern, type == TypeId::string, negated);
  Ranges<std::string> ranges =
      pattern.wildcards.empty() ? Ranges<std::string>::between({start, start + '\0'}) : prefix_range(start);
  ranges.inside ^= negated;
  return range_set(std::move(ranges), type);
}

}  // namespace optcol::filter
