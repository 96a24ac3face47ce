// Names of types, float16, times of day and durations.
#include "types/types.h"

#include <doctest/doctest.h>

#include <cmath>
#include <string>

#include "optcol/error.h"
#include "types/half.h"
#include "types/moment.h"
#include "types/parts.h"

namespace optcol {

TEST_CASE("the name of a nested type gives the type back") {
  for (const char* name : {"list(int32)", "fixed_list(float16,384)", "map(string,list(time(ms)))", "struct()",
                           "struct(id:int64,\"full name\":string,\"a\"\"b\":duration(ns))",
                           "struct(at:timestamp(us,Europe/Oslo),price:decimal(10,2))"}) {
    CHECK(Type::parse(name).name() == name);
  }
  CHECK(Type::parse("time(s)").id == TypeId::time32);
  CHECK(Type::parse("time").name() == "time(us)");
  for (const char* name : {"list", "list()", "list(int8", "list(int8,2)", "fixed_list(int8)", "map(string)",
                           "fixed_list(int8,2147483648)", "struct(a)", "time(h)"}) {
    CAPTURE(std::string(name));
    CHECK_THROWS_AS(Type::parse(name), Error);
  }
  std::string deep;
  for (int i = 0; i < 100'000; ++i) deep += "list(";
  CHECK_THROWS_AS(Type::parse(deep), Error);
}

TEST_CASE("paths find the fields of structs, whatever dots their names have") {
  const Schema schema{{{"a", Type::parse("struct(b:struct(c:int8),\"x.y\":bool,l:list(struct(d:int8)))")}}};
  const Parts parts(schema);
  CHECK(parts.type(parts.find("a.b.c")) == TypeId::int8);
  CHECK(parts.type(parts.find("a.x.y")) == TypeId::boolean);
  CHECK(parts.path(parts.size() - 1) == "a.l[].d");
  for (const char* path : {"a.", "a.c", "a.l.d", "a.l.item", "b"}) CHECK_THROWS_AS(parts.find(path), Error);
}

TEST_CASE("every float16 widens exactly, and numbers between two round to the nearer or the even") {
  for (unsigned bits = 0; bits <= 0xFFFF; ++bits) {
    const auto half = static_cast<Half>(bits);
    if (to_half(widen(half)) != half) FAIL(bits);
    if (bits >= kHalfInfinity - 1U) continue;
    const int exponent = static_cast<int>(bits >> 10);
    const double exact = std::ldexp(exponent == 0 ? 2 * bits : 1024 + bits % 1024, exponent - 25);
    const auto next = static_cast<Half>(bits + 1);
    const double middle = (exact + widen(next)) / 2;
    if (widen(half) != exact || round_to_half(std::nextafter(middle, 0)) != half ||
        round_to_half(std::nextafter(middle, 1e9)) != next ||
        round_to_half(middle) != (bits % 2 == 0 ? half : next))
      FAIL(bits);
  }
  CHECK(to_half(65'519) == Half{0x7BFF});
  CHECK_FALSE(to_half(65'520));
}

TEST_CASE("times of day and durations are read only if the unit holds them") {
  const auto read = [](const char* text, const char* type) { return parse_span(text, Type::parse(type)); };
  CHECK(read("13:05", "time(s)") == 47'100);
  CHECK(read("1:05:00.25 PM", "time(ms)") == 47'100'250);
  CHECK(read("-00:00:01", "time(s)") == -1);
  CHECK(read("P1DT2H3M4S", "duration(s)") == 93'784);
  CHECK(read("-PT0.250S", "duration(us)") == -250'000);
  CHECK(read("PT9223372036.854775807S", "duration(ns)") == INT64_MAX);
  CHECK_FALSE(read("PT9223372036.854775808S", "duration(ns)"));
  CHECK_FALSE(read("13:05:00.5", "time(s)"));
  CHECK_FALSE(read("13:61", "time(s)"));
  for (const char* text : {"P", "PT", "P1M", "P1Y", "PT1S1M", "90"}) CHECK_FALSE(read(text, "duration(s)"));
}

}  // namespace optcol
