#include "csv/values/guess.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "csv/values/spelling.h"
#include "types/types.h"

namespace optcol::csv {
namespace {

bool fits_int64(const Number& number) noexcept {
  constexpr std::uint64_t kLargest = INT64_MAX;
  return number.digits <= Number::kMantissaDigits && number.mantissa <= kLargest + (number.negative ? 1 : 0);
}

// 12E3, 7., 555 123 456 and 192.168.100.200 are numbers only beside one that is plainly a quantity.
bool may_be_code(const Number& number) noexcept {
  if (number.decimals != 0) return false;
  if ((number.traits & Number::kExponent) != 0) return (number.traits & Number::kSignedExponent) == 0;
  if ((number.traits & Number::kMark) != 0) return true;
  if ((number.traits & Number::kGrouped) == 0) return false;
  const auto count = [&](char c) { return std::count(number.body.begin(), number.body.end(), c); };
  return count(' ') >= 2 || count('.') == 3 || count(',') > (number.digits - 1) / 3;
}

bool names_versions(std::string_view name) noexcept {
  for (const std::string_view word : {"version", "release", "section"}) {
    for (std::size_t i = 0; i + word.size() <= name.size(); ++i) {
      if (equals_folded(name.substr(i, word.size()), word) &&
          (i == 0 || !is_letter(name[i - 1]) || name[i] <= 'Z'))
        return true;
    }
  }
  return false;
}

// As in 2024-01-31 09:00-17:00. Programs that write offsets also write seconds, or a T.
bool ends_like_time_range(std::string_view text) noexcept {
  const std::string_view last = text.substr(text.rfind(' ') + 1);
  const std::size_t dash = last.find('-');
  return (dash == 4 || dash == 5) && last[dash - 3] == ':' && last.find(':', dash) != std::string_view::npos;
}

std::string zone_name(std::int32_t offset) {
  const std::int32_t minutes = std::abs(offset) / 60;
  return offset == 0 ? "UTC"
                     : fmt::format("{}{:02}:{:02}", offset < 0 ? '-' : '+', minutes / 60, minutes % 60);
}

}  // namespace

bool Reading::agrees_with(const Reading& other) const noexcept {
  return type == other.type &&
         (type.id == TypeId::string || (mark == other.mark && order == other.order && doubt == other.doubt));
}

std::optional<DecimalMark> MarkVotes::winner() const noexcept {
  if (votes[kComma] == 0) return votes[kPoint] == 0 ? std::nullopt : std::optional(kPoint);
  if (commas && votes[kPoint] != 0) return kPoint;
  return votes[kComma] + (semicolons ? 1 : 0) > votes[kPoint] ? kComma : kPoint;
}

void VersionSpotter::add(std::uint64_t mantissa, unsigned decimals) noexcept {
  const std::uint64_t tenths = decimals == 0   ? std::min<std::uint64_t>(mantissa, kTenths) * 10
                               : decimals == 1 ? mantissa
                                               : mantissa / 10;
  if (decimals > 2 || (decimals == 2 && tenths % 10 == 0)) return rule_out();
  const bool padded = decimals == 2 && mantissa % 10 == 0;
  has_short_ = has_short_ || decimals == 1;
  has_padded_ = has_padded_ || padded;
  small_ = small_ && tenths < kTenths;
  if (small_ && decimals == 1) short_[tenths] = true;
  if (small_ && padded) padded_[tenths] = true;
}

bool VersionSpotter::found() const noexcept {
  return small_ && (named_so_ ? zeros_may_matter() : (short_ & padded_).any());
}

Guess::Guess(const Rules& rules, std::optional<Type> stated, std::string_view name)
    : rules_(rules), stated_(std::move(stated)), versions_(names_versions(name)) {
  if (stated_) {
    const TypeId id = stated_->id;
    const bool is_span = is_time_of_day(id) || id == TypeId::duration;  // These have one spelling.
    open_ = is_bytes(id) || is_span                         ? 0
            : id == TypeId::boolean                         ? kBoolean
            : id == TypeId::date || id == TypeId::timestamp ? kTimes
                                                            : kNumbers;
    versions_.rule_out();
  }
  if (rules.decimal) open_ &= ~(*rules.decimal == ',' ? kPointNumber : kCommaNumber);
}

Guess::Fit Guess::add(const Cell& cell, Parsed& parsed) {
  parsed.text = trim(cell.text());
  if (cell.quoted && rules_.quoting != Quoting::all && !is_quoted_as_text_) {
    // Spreadsheets quote a comma whatever the delimiter.
    const bool needless = cell.text().find(rules_.delimiter) == std::string_view::npos &&
                          cell.text().find(',') == std::string_view::npos;
    has_needless_quotes_ = has_needless_quotes_ || needless;
    is_quoted_as_text_ = needless && rules_.quoting == Quoting::minimal;
  }
  unsigned fits = 0;
  if ((open_ & kNumbers) != 0) fits |= add_number(parsed);
  if ((open_ & kTimes) != 0) fits |= add_time(parsed);
  if ((open_ & kBoolean) != 0 && (parsed.boolean = parse_boolean(parsed.text, is_stated()))) fits |= kBoolean;
  if ((open_ & kHex) != 0 && is_hex(parsed.text)) fits |= kHex;
  if (fits == 0) {
    const Fit fit = add_word(parsed);
    if (fit == Fit::misfit && !stated_) open_ = 0;
    if (fit != Fit::misfit && !cell.quoted && parsed.reals[kPoint]) has_bare_value_ = true;
    return fit;
  }
  open_ = fits;
  has_values_ = true;
  has_bare_value_ = has_bare_value_ || !cell.quoted;
  return Fit::value;
}

// Null words, NaN and the infinities.
Guess::Fit Guess::add_word(Parsed& parsed) {
  const std::string_view text = parsed.text;
  const std::optional<double> special = parse_special(text);
  parsed.reals.fill(special);
  has_other_word_ = has_other_word_ || (text != "NaN" && text != "Infinity" && text != "-Infinity");
  if (text.empty() || (rules_.nulls.empty() && is_null_word(text))) {
    has_nan_ = has_nan_ || special;
    return Fit::null_word;
  }
  if (!special || (open_ & kNumbers) == 0) return Fit::misfit;
  open_ &= kNumbers;
  has_special_ = true;
  return Fit::value;
}

// Only a spelling rules out a decimal mark. If a misfit did, 1.234 would turn into 1234 where it does not
// fit.
unsigned Guess::add_number(Parsed& parsed) {
  unsigned fits = 0;
  bool holds = false;
  parsed.is_amount = false;
  for (const DecimalMark mark : {kPoint, kComma}) {
    std::optional<Number>& number = parsed.numbers[mark];
    parsed.reals[mark].reset();
    number.reset();
    if ((open_ & kPointNumber << mark) == 0) continue;
    const bool same = fits != 0 && (parsed.numbers[kPoint]->traits & (Number::kMark | Number::kGrouped)) == 0;
    number = same ? parsed.numbers[kPoint] : parse_number(parsed.text, mark == kPoint ? '.' : ',');
    if (!number && stated_ && (number = parse_amount(parsed.text, mark == kPoint ? '.' : ',')))
      parsed.is_amount = true;
    if (!number || !add_number(mark, parsed)) continue;
    fits |= kPointNumber << mark;
    holds = holds || numbers_[mark].integers || numbers_[mark].reals;
  }
  return holds ? fits : 0;
}

bool Guess::add_number(DecimalMark mark, Parsed& parsed) {
  const Number& number = *parsed.numbers[mark];
  Numbers& numbers = numbers_[mark];
  const std::optional<double> real = parsed.reals[mark] = to_double(number);
  numbers.traits |= number.traits;
  numbers.least_decimals = std::min(numbers.least_decimals, number.decimals);
  numbers.most_decimals = std::max(numbers.most_decimals, number.decimals);
  if (stated_) {
    // Between commas, though, an integer "1,234" has thousands.
    return mark == kPoint || rules_.delimiter != ',' || is_float(stated_->id) ||
           to_scaled(number, kMaxDecimalDigits, stated_->scale);
  }

  const bool whole = (number.traits & (Number::kMark | Number::kExponent)) == 0;
  const bool phone = whole && (number.traits & Number::kPlus) != 0 && number.digits >= 7;
  if ((number.traits & Number::kLeadingZero) != 0 || phone || (whole && !fits_int64(number))) return false;
  numbers.integers = numbers.integers && whole && !(number.negative && number.mantissa == 0);
  numbers.reals = numbers.reals && real && holds_digits(number, *real);
  numbers.negative = numbers.negative || number.negative;
  if (may_be_code(number)) {
    numbers.doubtful = true;
  } else if (!whole || (number.traits & Number::kGrouped) != 0) {
    numbers.quantity = true;
  }
  if (versions_.possible()) {
    const bool plain = (number.traits & ~Number::kMark) == 0 && !number.negative;
    plain ? versions_.add(number.mantissa, number.decimals) : versions_.rule_out();
  }
  return true;
}

unsigned Guess::add_time(Parsed& parsed) {
  SpelledDate& date = parsed.date;
  const DateFormat* format = rules_.date_format ? &*rules_.date_format : nullptr;
  if (const std::optional<Moment> moment = format != nullptr ? format->parse(parsed.text) : std::nullopt) {
    date = {{moment, moment}, 0, false, true};
  } else {
    date = parse_date(parsed.text);
    if (date.any() && !stated_ && ends_like_time_range(parsed.text)) return 0;
    if (format != nullptr && format->gives_century(date.separator)) date.short_year = false;
    if (format != nullptr && format->order() && date.separator != 0) {
      const std::optional<Moment> ordered = date.moments[*format->order()];
      date.moments.fill(ordered);
      date.separator = 0;
    }
  }
  const auto& [day_first, month_first] = date.moments;
  const unsigned fits = ((day_first ? kDayFirstTime : 0) | (month_first ? kMonthFirstTime : 0)) & open_;
  if (fits == 0) return 0;

  const Moment& moment = day_first ? *day_first : *month_first;
  if (date.separator != 0) {
    // 31-01-2024 says nothing of how to read 01/02/2024.
    if (times_.separator != 0 && times_.separator != date.separator) return 0;
    times_.separator = date.separator;
    times_.orders_differ = times_.orders_differ || day_first != month_first;
  }
  times_.short_year = times_.short_year || date.short_year;
  times_.has_time = times_.has_time || moment.has_time;
  times_.fraction_digits = std::max(times_.fraction_digits, moment.fraction_digits);
  if (moment.has_offset) {
    times_.offsets_differ = times_.offsets_differ || times_.offset.value_or(moment.offset) != moment.offset;
    times_.offset = moment.offset;
  } else {
    times_.naive = true;
  }
  constexpr std::int64_t kSafeDays = 100'000;  // Nanoseconds reach this far from 1970, and then some.
  if (std::abs(moment.days) > kSafeDays) {
    times_.fit_dates = times_.fit_dates && to_date({.days = moment.days});
    for (int unit = 0; unit < 4; ++unit) {
      // A value too fine for a unit makes the column's finer anyway.
      if (!to_units(moment, static_cast<TimeUnit>(unit))) times_.fit_units[unit] = false;
    }
  }
  return fits;
}

// For numbers that allow both marks, as 1,234 and 1.234 do.
std::optional<DecimalMark> Guess::settle_mark(const MarkVotes& marks) const {
  const bool has_comma = numbers_[kComma].has(Number::kMark);
  const bool has_point = numbers_[kPoint].has(Number::kMark);
  if (!has_comma && !has_point) return kPoint;
  if (marks.votes[kComma] == 0) {
    const bool plain = marks.votes[kPoint] != 0 || (!has_comma && !marks.semicolons);
    return plain ? std::optional(kPoint) : std::nullopt;
  }
  if (marks.commas && !has_comma) return kPoint;
  // Away from semicolons, the other columns' commas may be those of lists.
  return marks.votes[kPoint] == 0 && (marks.semicolons || !has_point) ? std::optional(kComma) : std::nullopt;
}

void Guess::vote(MarkVotes& marks) const {
  if ((open_ & kNumbers) == 0) return;
  const Reading own = reading({.commas = marks.commas});
  const Numbers& numbers = numbers_[own.mark];
  if (own.type.id == TypeId::string || !numbers.has(Number::kMark) || own.doubt != Reading::Doubt::none ||
      (!knows_mark() && !marks.commas))
    return;
  // Lists and versions seldom have the same number of decimals throughout.
  marks.votes[own.mark] += numbers.least_decimals == numbers.most_decimals ? 2 : 1;
}

Reading Guess::number_reading(const MarkVotes& marks) const {
  Reading reading;
  const std::optional<DecimalMark> mark = !knows_mark()                 ? settle_mark(marks)
                                          : (open_ & kPointNumber) != 0 ? kPoint
                                                                        : kComma;
  reading.mark = mark.value_or(kPoint);
  if (!mark) reading.doubt = Reading::Doubt::decimal;
  const Numbers& numbers = numbers_[reading.mark];
  if (stated_) return reading;
  const bool dialling_codes = numbers.has(Number::kPlus) && !numbers.negative && !numbers.quantity;
  if ((numbers.doubtful && !numbers.quantity) || dialling_codes) return {};
  if (knows_mark() && marks.winner().value_or(reading.mark) != reading.mark)
    reading.doubt = Reading::Doubt::other_mark;
  if (versions_.found()) reading.doubt = Reading::Doubt::versions;
  if (reading.doubt != Reading::Doubt::none) return reading;
  reading.may_be_thousands = !knows_mark() && !marks.commas && !marks.winner() &&
                             numbers.has(Number::kMark) && numbers.least_decimals == 0;
  if (numbers.integers && !has_special_) {
    reading.type.id = TypeId::int64;
  } else if (numbers.reals) {
    reading.type.id = TypeId::float64;
  }
  return reading;
}

Reading Guess::time_reading() const {
  Reading reading;
  reading.order = (open_ & kDayFirstTime) != 0 ? kDayFirst : kMonthFirst;
  if (times_.short_year) {
    reading.doubt = Reading::Doubt::century;
  } else if ((open_ & kTimes) == kTimes && times_.orders_differ) {
    reading.doubt = Reading::Doubt::date_order;
  } else if (!stated_ && (times_.offsets_differ || (times_.offset && times_.naive))) {
    reading.doubt = Reading::Doubt::offsets;
  }
  if (stated_ || reading.doubt != Reading::Doubt::none) return reading;
  const auto unit = static_cast<TimeUnit>((times_.fraction_digits + 2) / 3);
  if (!times_.has_time) {
    if (times_.fit_dates) reading.type.id = TypeId::date;
  } else if (times_.fit_units[static_cast<int>(unit)]) {
    reading.type = {TypeId::timestamp, 0, 0, unit, times_.offset ? zone_name(*times_.offset) : ""};
  }
  return reading;
}

Reading Guess::reading(const MarkVotes& marks) const {
  if (stated_) {
    Reading reading = (open_ & kTimes) != 0     ? time_reading()
                      : (open_ & kNumbers) != 0 ? number_reading(marks)
                                                : Reading{};
    reading.type = *stated_;
    return reading;
  }
  const bool quoted_as_text = has_needless_quotes_ && !has_bare_value_;
  if (open_ == 0 || (quoted_as_text && is_quoted_as_text_)) return {};
  if (!has_values_)
    return {{(has_nan_ || has_special_) && !has_other_word_ && !quoted_as_text ? TypeId::float64
                                                                               : TypeId::string}};
  if ((open_ & kTimes) != 0) return time_reading();
  if ((open_ & kNumbers) != 0) return quoted_as_text ? Reading{} : number_reading(marks);
  return {{open_ == kBoolean ? TypeId::boolean : TypeId::binary}};
}

unsigned Guess::fixed_decimals(DecimalMark mark) const noexcept {
  const Numbers& numbers = numbers_[mark];
  const bool fixed = numbers.least_decimals == numbers.most_decimals && !numbers.has(Number::kExponent);
  return fixed && numbers.most_decimals <= kMaxDecimalDigits ? numbers.most_decimals : 0;
}

}  // namespace optcol::csv
