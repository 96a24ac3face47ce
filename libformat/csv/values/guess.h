// Which types, and which ways to read them, still fit every value of a column. Belongs to one thread.
#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "csv/sniff/shape.h"
#include "csv/split/splitter.h"
#include "csv/values/dates.h"
#include "csv/values/nulls.h"
#include "optcol/schema.h"
#include "types/number.h"

namespace optcol::csv {

// What holds for all columns.
struct Rules {
  StatedNulls nulls;  // Replace the null words, if there are any.
  std::optional<char> decimal;
  std::optional<DateFormat> date_format;
  // Of the file that is being read.
  Quoting quoting = Quoting::minimal;
  char delimiter = ',';
};

enum DecimalMark : std::uint8_t { kPoint, kComma };

// What the columns say of the file's one decimal mark.
struct MarkVotes {
  std::array<std::size_t, 2> votes{};  // By DecimalMark.
  bool semicolons = false;             // They delimit, as where decimals have commas.
  bool commas = false;                 // They delimit.

  // Nothing if no column shows a mark.
  std::optional<DecimalMark> winner() const noexcept;
};

// How to turn a column's cells into values.
struct Reading {
  // Why a column that looks typed is not.
  enum class Doubt : std::uint8_t { none, decimal, date_order, century, offsets, versions, other_mark };

  Type type{};
  DecimalMark mark = kPoint;
  DateOrder order = kDayFirst;
  Doubt doubt = Doubt::none;
  bool may_be_thousands = false;  // As 1.200 beside 950 is, where nothing else shows the mark.

  // Whether both give the same values.
  bool agrees_with(const Reading& other) const noexcept;
};

// One cell under each reading that it fits.
struct Parsed {
  std::string_view text;                         // Trimmed.
  std::array<std::optional<Number>, 2> numbers;  // By DecimalMark.
  std::array<std::optional<double>, 2> reals;
  bool is_amount = false;  // Only parse_amount reads it.
  SpelledDate date;
  std::optional<bool> boolean;
};

// Tells versions such as 1.1 and 1.10, or lists such as 1,1 and 1,10, which as floats would be one, from
// amounts.
class VersionSpotter {
 public:
  explicit VersionSpotter(bool named_so) noexcept : named_so_(named_so) {}

  bool possible() const noexcept { return possible_; }
  // Whether add() could learn from the number.
  bool heeds(std::uint64_t mantissa, unsigned decimals) const noexcept {
    return decimals == 0 ? small_ && mantissa >= kTenths / 10 : possible_;
  }
  void rule_out() noexcept { possible_ = small_ = false; }
  void add(std::uint64_t mantissa, unsigned decimals) noexcept;
  // Whether some values end in a zero that others do without, as 3.10 and 3.9.
  bool zeros_may_matter() const noexcept { return possible_ && has_short_ && has_padded_; }
  bool found() const noexcept;

 private:
  static constexpr std::size_t kTenths = 1000;

  std::bitset<kTenths> short_;   // 1.1
  std::bitset<kTenths> padded_;  // 1.10
  bool has_short_ = false;
  bool has_padded_ = false;
  bool possible_ = true;
  bool small_ = true;  // All values are below kTenths.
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

  void vote(MarkVotes& marks) const;
  Reading reading(const MarkVotes& marks) const;
  // Whether the column is text, whatever follows.
  bool settled() const noexcept { return open_ == 0; }

  bool is_stated() const noexcept { return stated_.has_value(); }
  bool zeros_may_matter() const noexcept { return versions_.zeros_may_matter(); }
  bool has_thousands(DecimalMark mark) const noexcept { return numbers_[mark].has(Number::kGrouped); }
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
  Reading number_reading(const MarkVotes& marks) const;
  std::optional<DecimalMark> settle_mark(const MarkVotes& marks) const;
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
  bool is_quoted_as_text_ = false;  // Needlessly, in a file that quotes only where it must.
  bool has_special_ = false;        // Only a float column holds it.
  bool has_nan_ = false;            // It is null in other columns.
  bool has_other_word_ = false;     // Than NaN, Infinity and -Infinity.
};

}  // namespace optcol::csv
