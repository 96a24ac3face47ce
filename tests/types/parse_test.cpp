#include <doctest/doctest.h>
#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <cstdlib>
#include <ctime>
#include <random>
#include <string>

#include "types/moment.h"
#include "types/number.h"
#include "types/types.h"

namespace optcol {
namespace {

bool survives_as_double(const std::string& text) {
  const Number number = parse_number(text).value();
  const std::optional<double> value = to_double(number);
  return value && holds_digits(number, *value);
}

TEST_CASE("numbers round as strtod rounds them") {
  std::mt19937_64 random(1);
  for (int i = 0; i < 100'000; ++i) {
    std::string text = std::to_string(random() >> random() % 64);
    if (i % 7 == 0) text += std::to_string(random());
    text.insert(random() % (text.size() + 1), ".");
    if (i % 3 == 0) text += fmt::format("e{}", static_cast<int>(random() % 80) - 40);
    const double value = to_double(parse_number(text).value()).value();
    if (value != std::strtod(text.c_str(), nullptr)) FAIL(text);
  }
  CHECK(to_double(*parse_number("9007199254740993")) == 9007199254740992.0);
  CHECK(to_double(*parse_number("9007199254740993.001")) == 9007199254740994.0);
  CHECK(std::signbit(*to_double(*parse_number("-0.0"))));
  CHECK(to_float(*parse_number("16777217.000000000000001")) == 16777218.0F);
  CHECK_FALSE(to_double(*parse_number("1e309")));
  CHECK_FALSE(to_double(*parse_number("1e-400")));
  CHECK(to_double(*parse_number("2.5e-324")) == 0x1p-1074);
  CHECK_FALSE(to_double(*parse_number("2.4e-324")));
  CHECK(to_float(*parse_number("3.4028235e38")) == 0x1.FFFFFEp127F);
  CHECK_FALSE(to_float(*parse_number("3.4028236e38")));
  CHECK(to_float(*parse_number("7.1e-46")) == 0x1p-149F);
  CHECK_FALSE(to_float(*parse_number("7e-46")));
}

TEST_CASE("a double holds the digits of any correct printing of it, and no others") {
  std::mt19937_64 random(2);
  for (int i = 0; i < 10'000; ++i) {
    const double value = i % 2 == 0 ? std::bit_cast<double>(random()) : static_cast<double>(random()) / 1e17;
    if (!std::isfinite(value)) continue;
    for (const std::string& text : {fmt::format("{}", value), fmt::format("{:.18e}", value)}) {
      if (!survives_as_double(text)) FAIL(text);
    }
    std::string off = fmt::format("{:.18e}", value);
    char& last = off[off.find('e') - 1];
    last = last == '5' ? '2' : '5';
    if (survives_as_double(off)) FAIL(off);
  }
  for (const char* text : {"5e-324", "0.10000000000000001", "123.450000000000000000000", "0e999"}) {
    CHECK_MESSAGE(survives_as_double(text), text);
  }
  for (const char* text : {"9007199254740993", "0.12345678901234567890", "1.2345e-323", "1e999"}) {
    CHECK_MESSAGE(!survives_as_double(text), text);
  }
}

TEST_CASE("thousands separators must be regular") {
  for (const char* text :
       {"1,234,567.5", "12,34,567.5", "1 234 567.5", "1'234'567.5", "1\u202F234\u202F567.5"}) {
    CHECK(to_double(parse_number(text).value()) == 1234567.5);
  }
  CHECK(to_double(parse_number("\u22121.234,5", ',').value()) == -1234.5);
  for (const char* text :
       {"", "-", ".", "1,23", "1,2345", "0,123", ",123", "1234,567", "1,234,56,789", "1,23,456,789",
        "1,234 567", "1.2.3", "1e", "1e+", "e5", "1e5x", "0x10", "1 ", "--1"}) {
    CHECK_MESSAGE(!parse_number(text), text);
  }
}

TEST_CASE("decimals are exact or refused") {
  const auto scaled = [](const std::string& text, unsigned precision, unsigned scale) {
    return to_scaled(parse_number(text).value(), precision, scale);
  };
  CHECK((scaled("-12.5", 4, 2) == -1250));
  CHECK((scaled("0012.500", 4, 2) == 1250));
  CHECK((scaled("1.25e1", 4, 2) == 1250));
  CHECK((scaled("0.000", 1, 0) == 0));
  CHECK((scaled(std::string(38, '9'), 38, 0) == power_of_ten(38) - 1));
  CHECK_FALSE(scaled(std::string(39, '9'), 38, 0));
  CHECK_FALSE(scaled("12.501", 9, 2));
  CHECK_FALSE(scaled("100.00", 4, 2));
  CHECK_FALSE(scaled("1e999999", 38, 0));
}

TEST_CASE("timestamps agree with gmtime") {
  std::mt19937_64 random(3);
  for (int i = 0; i < 20'000; ++i) {
    const std::time_t time = static_cast<std::int64_t>(random()) >> (i % 2 == 0 ? 30 : 12);
    std::tm parts{};
    gmtime_r(&time, &parts);
    const int year = parts.tm_year + 1900;
    const std::string text =
        fmt::format("{}-{:02}-{:02}T{:02}:{:02}:{:02}",
                    year >= 0 && year < 10'000 ? fmt::format("{:04}", year) : fmt::format("{:+05}", year),
                    parts.tm_mon + 1, parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec);
    if (to_units(parse_iso(text).value(), TimeUnit::second) != time) FAIL(text);
  }
}

TEST_CASE("impossible and inexact times are refused") {
  for (const char* text :
       {"2023-02-29", "1900-02-29", "2024-00-10", "2024-04-31", "2024-01-01T", "2024-01-01T24:00",
        "2024-01-01T23:59:60", "2024-01-01 13:00 PM", "2024-01-01T10:00:00.1234567891", "2024-01-01T10:00+7",
        "2024-01-01T10:00Zulu", "2024-01-0:", "2024-01-01x"}) {
    CHECK_MESSAGE(!parse_iso(text), text);
  }
  const auto units = [](const char* text, const char* type) {
    return to_timestamp(parse_iso(text).value(), Type::parse(type));
  };
  CHECK(units("1970-01-01 7:00:01.5 +0700", "timestamp(ms,UTC)") == 1500);
  CHECK(units("1970-01-01 12:00 am", "timestamp(s,-01:00)") == 3600);
  CHECK(units("1677-09-21T00:12:43.145224192", "timestamp(ns)") == INT64_MIN);
  CHECK_FALSE(units("1677-09-21T00:12:43.145224191", "timestamp(ns)"));
  CHECK_FALSE(units("1970-01-01T00:00:00.5", "timestamp(s)"));
  CHECK_FALSE(units("1970-01-01T00:00Z", "timestamp(s)"));
  CHECK_FALSE(units("1970-01-01T00:00", "timestamp(s,Asia/Tokyo)"));
  CHECK(to_date(*parse_iso("2000-02-29 00:00")) == 11'016);
  CHECK_FALSE(to_date(*parse_iso("2000-02-29 00:01")));
}

}  // namespace
}  // namespace optcol
