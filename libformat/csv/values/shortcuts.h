// Ways round the guess for cells that can teach it nothing, because it has seen their like.
//
// take() gives a cell's value, or declines; a declined cell goes to the guess, and then, if it fits,
// with its value to learn(). A shortcut lasts for one batch of one column.
#pragma once

#include <cstdint>
#include <type_traits>
#include <utility>

#include "csv/values/guess.h"
#include "csv/values/plain.h"
#include "csv/values/spelling.h"

namespace optcol::csv {

template <class T>
struct NoShortcut {
  bool take(const Cell& /*cell*/, T& /*value*/) noexcept { return false; }
  void learn(const Cell& /*cell*/, T /*value*/) noexcept {}
};

// Times of day and durations are only ever stated, so no cell of theirs teaches anything.
class SpanShortcut : public NoShortcut<std::int64_t> {
 public:
  explicit SpanShortcut(const Type& type) noexcept : type_(type) {}

  template <class T>
  bool take(const Cell& cell, T& value) noexcept {
    const std::optional<std::int64_t> span = parse_span(trim(cell.text()), type_);
    value = static_cast<T>(span.value_or(0));
    return span.has_value();
  }

 private:
  const Type& type_;
};

// Plain numbers that a double holds teach the same if they agree in sign, decimals and quotes.
template <class T>
class NumberShortcut : public NoShortcut<T> {
 public:
  NumberShortcut(Guess& guess, DecimalMark mark) noexcept
      : versions_(guess.versions()),
        mark_(std::is_integral_v<T> || !guess.knows_mark() ? '\0'
              : mark == kPoint                             ? '.'
                                                           : ','),
        must_hold_digits_(guess.may_be_real(mark)) {}

  [[gnu::always_inline]] bool take(const Cell& cell, T& value) noexcept {
    Number number;
    if (!parse_plain_number(cell, mark_, number)) return false;
    const std::uint64_t sort = std::uint64_t{1} << (number.decimals * 2 + unsigned{number.negative});
    std::uint64_t& seen = seen_[unsigned{cell.quoted}];
    if ((seen & sort) == 0) {
      seen |= sort;
      return false;
    }
    if (versions_.heeds(number.mantissa, number.decimals)) versions_.add(number.mantissa, number.decimals);
    const auto whole = static_cast<std::int64_t>(number.negative ? 0 - number.mantissa : number.mantissa);
    if constexpr (std::is_integral_v<T>) {
      value = static_cast<T>(whole);
      return std::in_range<T>(whole) && number.mantissa < (must_hold_digits_ ? kSafe : INT64_MAX);
    } else if (number.mantissa < kSafe) {
      value = static_cast<double>(whole) / kTens[number.decimals];  // Exact operands: rounded correctly.
      return true;
    } else {
      value = to_double(number).value_or(0);
      return number.decimals != 0 && (!must_hold_digits_ || holds_digits(number, value));
    }
  }

 private:
  static constexpr std::uint64_t kSafe = 1'000'000'000'000'000;  // A double holds 15 digits.

  VersionSpotter& versions_;
  char mark_;
  bool must_hold_digits_;
  std::uint64_t seen_[2] = {};
};

class BooleanShortcut {
 public:
  bool take(const Cell& cell, bool& value) const noexcept {
    return quoted_ == cell.quoted && parse_plain_boolean(cell, value);
  }
  void learn(const Cell& cell, bool /*value*/) noexcept { quoted_ = cell.quoted; }

 private:
  std::optional<bool> quoted_;
};

// Dates in other spellings than ISO's are slow to read, but tend to come in runs.
template <class T>
class RepeatShortcut {
 public:
  bool take(const Cell& cell, T& value) const noexcept {
    value = value_;
    return cell == last_;
  }
  void learn(const Cell& cell, T value) noexcept {
    last_ = cell;
    value_ = value;
  }

 private:
  Cell last_{"", 0, false};
  T value_{};
};

class DateShortcut {
 public:
  // A stated format may give a meaning of its own to what looks like ISO.
  explicit DateShortcut(const Rules& rules) noexcept : allowed_(!rules.date_format) {}

  bool take(const Cell& cell, std::int32_t& value) const noexcept {
    std::int64_t days = 0;
    if (quoted_ != cell.quoted || cell.size != 10 || !parse_plain_date(cell, days))
      return repeats_.take(cell, value);
    value = static_cast<std::int32_t>(days);
    return true;
  }
  void learn(const Cell& cell, std::int32_t value) noexcept {
    repeats_.learn(cell, value);
    if (allowed_ && cell.size == 10 && cell.data[4] == '-') quoted_ = cell.quoted;
  }

 private:
  bool allowed_;
  std::optional<bool> quoted_;
  RepeatShortcut<std::int32_t> repeats_;
};

// Takes ISO timestamps that end as the last one learnt does, and are no finer.
class TimestampShortcut {
 public:
  TimestampShortcut(const Rules& rules, TimeUnit unit) noexcept
      : allowed_(!rules.date_format), digits_(3 * static_cast<unsigned>(unit)) {}

  bool take(const Cell& cell, std::int64_t& value) const noexcept {
    PlainTime time;
    if (quoted_ != cell.quoted || !parse_plain_time(cell, digits_, time) ||
        time.fraction_digits > model_.fraction_digits || time.rest.size() != model_.rest.size() ||
        rest_of(time) != rest_) {
      return repeats_.take(cell, value);
    }
    value = time.units - offset_;
    return true;
  }
  void learn(const Cell& cell, std::int64_t value) noexcept {
    repeats_.learn(cell, value);
    PlainTime time;
    if (!allowed_ || !parse_plain_time(cell, digits_, time) || time.rest.size() > 8) return;
    if (!time.rest.empty() && !fixed_offset(trim(time.rest))) return;
    model_ = time;
    rest_ = rest_of(time);
    offset_ = time.units - value;
    quoted_ = cell.quoted;
  }

 private:
  static std::uint64_t rest_of(const PlainTime& time) noexcept {
    return load<std::uint64_t>(time.rest.data()) & low_bits(8 * time.rest.size());
  }

  bool allowed_;
  unsigned digits_;
  std::optional<bool> quoted_;
  PlainTime model_{};
  std::uint64_t rest_ = 0;
  std::int64_t offset_ = 0;
  RepeatShortcut<std::int64_t> repeats_;
};

}  // namespace optcol::csv
