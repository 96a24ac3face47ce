// Which types, and which ways to read them, still fit every value of a column. Belongs to one thread.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "csv/sniff/shape.h"
#include "csv/split/splitter.h"
#include "csv/values/dates.h"
#include "optcol/schema.h"
#include "types/number.h"

namespace optcol::csv {

// What holds for all columns.
struct Rules {
  std::vector<std::string> nulls;  // Replace the null words, if there are any.
  std::optional<char> decimal;
  std::optional<DateFormat> date_format;
  Quoting quoting = Quoting::minimal;
  char delimiter = ',';
};

enum DecimalMark : std::uint8_t { kPoint, kComma };

// How to turn a column's cells into values.
struct Reading {
  // Why a column that looks typed is not.
  enum class Doubt : std::uint8_t { none, decimal, date_order, century, offsets, versions };

  Type type{};
  DecimalMark mark = kPoint;
  DateOrder order = kDayFirst;
  Doubt doubt = Doubt::none;

  // Whether both give the same values.
  bool agrees_with(const Reading& other) const noexcept;
};

// One cell under each reading that it fits.
struct Parsed {
  std::string_view text;                         // Trimmed.
  std::array<std::optional<Number>, 2> numbers;  // By DecimalMark.
  std::array<std::optional<double>, 2> reals;
  SpelledDate date;
  std::optional<bool> boolean;
};

// Tells version numbers such as 1.1 and 1.10, which as floats would be one, from amounts.
class VersionSpotter {
 public:
  explicit VersionSpotter(bool named_so) noexcept : named_so_(named_so) {}

  bool possible() const noexcept { return possible_; }
  void rule_out() noexcept { possible_ = false; }
  void add(std::uint64_t mantissa, unsigned decimals) noexcept;
  bool found() const noexcept;

 private:
  static constexpr std::size_t kTenths = 1000;

  std::bitset<kTenths> short_;   // 1.1
  std::bitset<kTenths> padded_;  // 1.10
  bool possible_ = true;
  bool named_so_;
};

// The result depends on the set of cells alone: not on their order, nor on how often each is added.
class Guess {
 public:
  enum class Fit : std::uint8_t { value, null_word, misfit };

  // With a `stated` type, only the way to read it is guessed, and misfits are passed over.
  Guess(const Rules& rules, std::optional<Type> stated, std::string_view name);

  // Requires a cell that is not null.
  Fit add(const Cell& cell, Parsed& parsed);

  // `comma_locale` says that the file writes decimal commas, so that 1.234 may be an integer.
  Reading reading(bool comma_locale) const;
  // Whether the column is text, whatever follows.
  bool settled() const noexcept { return open_ == 0; }

  bool is_stated() const noexcept { return stated_.has_value(); }
  bool has_decimal_commas() const noexcept {
    return (open_ & kNumbers) == kCommaNumber && numbers_[kComma].has(Number::kMark);
  }
  bool order_matters() const noexcept { return times_.orders_differ; }
  // How many decimals every number has, or 0.
  unsigned fixed_decimals(DecimalMark mark) const noexcept;

  // For the shortcuts.
  bool may_be_real(DecimalMark mark) const noexcept { return !stated_ && numbers_[mark].reals; }
  bool knows_mark() const noexcept { return (open_ & kNumbers) != kNumbers; }
  VersionSpotter& versions() noexcept { return versions_; }

 private:
  // Sets of readings. The two of a pair are in the order of their enumeration.
  static constexpr unsigned kPointNumber = 1, kCommaNumber = 2, kNumbers = 3;
  static constexpr unsigned kDayFirstTime = 4, kMonthFirstTime = 8, kTimes = 12;
  static constexpr unsigned kBoolean = 16, kHex = 32, kAll = 63;

  struct Numbers {
    unsigned traits = 0;
    std::uint16_t least_decimals = UINT16_MAX;
    std::uint16_t most_decimals = 0;
    bool integers = true;
    bool reals = true;
    bool negative = false;
    bool doubtful = false;  // Some value may well be a code.
    bool quantity = false;  // Some value is written as only quantities are.

    bool has(unsigned trait) const noexcept { return (traits & trait) != 0; }
  };

  struct Times {
    std::optional<std::int32_t> offset;
    std::uint8_t fraction_digits = 0;
    char separator = 0;
    bool has_time = false;
    bool naive = false;
    bool offsets_differ = false;
    bool orders_differ = false;
    bool short_year = false;
    bool fit_dates = true;
    std::array<bool, 4> fit_units{true, true, true, true};  // By TimeUnit.
  };

  unsigned add_number(Parsed& parsed);
  bool add_number(DecimalMark mark, Parsed& parsed);
  unsigned add_time(Parsed& parsed);
  Fit add_word(Parsed& parsed);
  Reading number_reading(bool comma_locale) const;
  Reading time_reading() const;

  const Rules& rules_;
  std::optional<Type> stated_;
  unsigned open_ = kAll;
  std::array<Numbers, 2> numbers_;
  Times times_;
  VersionSpotter versions_;
  bool has_values_ = false;
  bool has_bare_value_ = false;
  bool has_needless_quotes_ = false;
  bool has_special_ = false;     // Only a float column holds it.
  bool has_nan_ = false;         // It is null in other columns.
  bool has_other_word_ = false;  // Than NaN, Infinity and -Infinity.
};

}  // namespace optcol::csv
