// Random predicates against an evaluator that decodes and compares, row by row, with three truth values.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <type_traits>

#include "support/matches.h"
#include "support/samples.h"
#include "types/types.h"

namespace optcol::test {
namespace {

enum class Truth : std::uint8_t { no, unknown, yes };

struct Case {
  Predicate predicate;
  std::vector<Truth> truths;
};

int plain_order(const Value& a, const Value& b) {
  return std::visit(
      [&]<class T>(const T& x) {
        const T& y = std::get<T>(b);
        if constexpr (std::is_floating_point_v<T>) {
          if (std::isnan(x) || std::isnan(y)) return int{std::isnan(x)} - int{std::isnan(y)};
        }
        return x < y ? -1 : y < x ? 1 : 0;
      },
      a);
}

std::size_t character_size(std::string_view text, bool utf8) {
  std::size_t size = 1;
  while (utf8 && size < text.size() && (text[size] & 0xC0) == 0x80) ++size;
  return size;
}

bool plain_like(std::string_view text, std::string_view pattern, bool utf8) {
  if (pattern.empty()) return text.empty();
  if (pattern[0] == '%' && plain_like(text, pattern.substr(1), utf8)) return true;
  if (text.empty()) return false;
  if (pattern[0] == '%' || pattern[0] == '_') {
    return plain_like(text.substr(character_size(text, utf8)), pattern.substr(pattern[0] == '_' ? 1 : 0),
                      utf8);
  }
  if (pattern[0] == '\\') pattern.remove_prefix(1);
  return text[0] == pattern[0] && plain_like(text.substr(1), pattern.substr(1), utf8);
}

class CaseMaker {
 public:
  CaseMaker(Random& random, const Batch& table) : random_(random), table_(table) {}

  Case make(int depth) {
    const auto kind = depth == 0 ? 0 : random_() % 5;
    if (kind < 2) return test();
    Case result = make(depth - 1);
    if (kind == 2) {
      for (Truth& truth : result.truths) truth = static_cast<Truth>(2 - static_cast<int>(truth));
      return {Predicate::negate(result.predicate), result.truths};
    }
    std::vector<Predicate> parts{result.predicate};
    for (auto more = random_() % 3; more != 0; --more) {
      const Case part = make(depth - 1);
      parts.push_back(part.predicate);
      for (std::size_t row = 0; row < table_.rows; ++row) {
        Truth& truth = result.truths[row];
        truth = kind == 3 ? std::min(truth, part.truths[row]) : std::max(truth, part.truths[row]);
      }
    }
    return {kind == 3 ? Predicate::all_of(parts) : Predicate::any_of(parts), result.truths};
  }

 private:
  using Op = Predicate::Op;

  template <class Judge>
  Case judged(Predicate predicate, const Column& column, Judge judge) const {
    Case result{std::move(predicate), {}};
    for (std::size_t row = 0; row < column.rows; ++row) {
      result.truths.push_back(column.is_null(row) ? Truth::unknown : judge(column.value(row)));
    }
    return result;
  }

  static Truth truth_of(bool holds) { return holds ? Truth::yes : Truth::no; }

  // One of the column's values, or one near it.
  Value literal(const Column& column) {
    Value value = column.value(random_() % column.rows);
    if (random_() % 3 != 0) return value;
    if (auto* text = std::get_if<std::string_view>(&value)) *text = text->substr(0, random_() % 40);
    if (auto* number = std::get_if<std::int64_t>(&value)) *number ^= std::int64_t{1} << random_() % 64;
    if (auto* number = std::get_if<std::uint64_t>(&value)) *number ^= std::uint64_t{1} << random_() % 64;
    if (auto* number = std::get_if<double>(&value)) *number = -*number;
    if (auto* number = std::get_if<float>(&value)) *number = random_() % 2 == 0 ? NAN : -0.0F;
    return value;
  }

  Case test() {
    const std::size_t index = random_() % 2 == 0 ? 0 : random_() % table_.columns.size();
    const Column& column = table_.columns[index];
    const std::string name = std::string("c").append(std::to_string(index));
    const auto kind = random_() % (is_bytes(column.type) ? 16 : 9);
    if (kind >= 9) return text_test(name, column);
    if (kind == 8) {
      Case result = judged(Predicate::is_null(name), column, [](const Value&) { return Truth::no; });
      std::replace(result.truths.begin(), result.truths.end(), Truth::unknown, Truth::yes);
      return result;
    }
    std::vector<Value> list(kind < 6 ? 1 : random_() % (kind == 6 ? 4 : 40));
    for (Value& value : list) value = literal(column);
    const Op op = kind < 6 ? static_cast<Op>(kind) : Op::equal;
    return judged(
        kind < 6 ? Predicate::compare(name, op, list[0]) : Predicate::in(name, list), column,
        [&](const Value& value) {
          Truth truth = Truth::no;
          for (const Value& other : list) {
            const int order = other.index() == 0 ? 0 : plain_order(value, other);
            const bool holds[] = {order == 0, order != 0, order < 0, order <= 0, 0 < order, 0 <= order};
            truth =
                std::max(truth, other.index() == 0 ? Truth::unknown : truth_of(holds[static_cast<int>(op)]));
          }
          return truth;
        });
  }

  std::string pattern_for(std::string_view text, bool utf8) {
    std::string pattern;
    for (int gaps = 0; !text.empty();) {
      const std::string_view character = text.substr(0, character_size(text, utf8));
      text.remove_prefix(character.size());
      const auto choice = random_() % 16;
      if (choice == 0 && ++gaps <= 2) {
        pattern += '%';
        for (auto skip = random_() % 30; skip != 0 && !text.empty(); --skip)
          text.remove_prefix(character_size(text, utf8));
      } else {
        pattern.append(choice == 1 ? 1 : 0, '\\').append(choice == 2 ? "_" : character);
      }
    }
    return random_() % 4 == 0 ? pattern + '%' : pattern;
  }

  Case text_test(const std::string& name, const Column& column) {
    const bool utf8 = column.type == TypeId::string;
    const std::string_view whole = column.bytes(random_() % column.rows);
    const auto op = static_cast<Op>(static_cast<int>(Op::starts_with) + random_() % 4);
    const std::size_t first = op == Op::starts_with ? 0 : random_() % (whole.size() + 1);
    const std::size_t size = op == Op::ends_with ? whole.size() : random_() % (random_() % 2 == 0 ? 8 : 80);
    const std::string text =
        op == Op::like ? pattern_for(whole, utf8) : std::string(whole.substr(first, size));
    return judged(Predicate::compare(name, op, std::string_view(text)), column, [&](const Value& value) {
      const auto bytes = std::get<std::string_view>(value);
      if (op == Op::like) return truth_of(plain_like(bytes, text, utf8));
      if (op == Op::contains) return truth_of(bytes.find(text) != std::string_view::npos);
      return truth_of(op == Op::starts_with ? bytes.starts_with(text) : bytes.ends_with(text));
    });
  }

  Random& random_;
  const Batch& table_;
};

// Returns how many of the predicates kept some rows, but not all.
int check_random_predicates(Random& random, const Batch& table, const Reader& reader, int count) {
  int telling = 0;
  for (int i = 0; i < count; ++i) {
    CAPTURE(i);
    const Case test = CaseMaker(random, table).make(i % 4);
    ScanOptions options{.where = test.predicate, .row_numbers = true, .threads = i % 5 == 0 ? 3U : 1U};
    if (random() % 4 == 0) options.rows = {random() % table.rows, random() % (2 * table.rows)};
    if (random() % 6 == 0) options.limit = random() % 200;
    if (random() % 4 == 0) options.batch_rows = 1 + random() % 300;
    RowNumbers expected;
    for (std::uint64_t row = options.rows.begin; row < std::min<std::uint64_t>(table.rows, options.rows.end);
         ++row) {
      if (test.truths[row] == Truth::yes && expected.size() < options.limit) expected.push_back(row);
    }
    REQUIRE(difference(read_all(reader.scan(options)), numbered_rows(table, expected)) == "");
    options.columns.emplace();
    options.row_numbers = false;
    REQUIRE(read_all(reader.scan(options)).rows == expected.size());
    telling += !expected.empty() && expected.size() < table.rows ? 1 : 0;
  }
  return telling;
}

Batch table_around(Random& random, Column first) {
  const std::size_t rows = first.rows;
  const auto type = flat_type(random() % kTypeCount);
  const auto shape = static_cast<unsigned>(random());
  const auto nulls = static_cast<NullShape>(random() % static_cast<unsigned>(NullShape::count));
  return batch_of(
      {std::move(first), make_column(random, type, shape, nulls, rows),
       make_column(random, TypeId::int32, static_cast<unsigned>(NumberShape::any), NullShape::none, rows)});
}

}  // namespace

TEST_CASE("random predicates keep what decoding and comparing keeps, in every type and encoding") {
  Random random(5);
  std::set<std::string> encodings;
  int tried = 0;
  int telling = 0;
  const auto check = [&](TypeId type, unsigned shape, Codec codec, bool with_nulls) {
    CAPTURE(type_id_name(type));
    CAPTURE(shape);
    CAPTURE(codec);
    const auto nulls = with_nulls ? static_cast<NullShape>(1 + random() % 5) : NullShape::none;
    const Batch table =
        table_around(random, make_column(random, type, shape, nulls, is_bytes(type) ? 2500 : 1200));
    WriterOptions options{.codec = codec, .effort = Effort::fast, .threads = 1};
    if (random() % 3 == 0) options.row_group_rows = table.rows / 5;
    if (random() % 2 == 0) options.bloom_columns = {"c0", "c1"};
    const Reader reader = read_file(write_file(table, options), random() % 2 == 0);
    reader.verify();
    for (const std::string& name : reader.inspect(0).encodings) encodings.insert(name);
    const int count = is_bytes(type) ? 12 : 8;
    tried += count;
    telling += check_random_predicates(random, table, reader, count);
  };
  for (const bool with_nulls : {false, true}) {
    for (unsigned shape = 0; shape < static_cast<unsigned>(NumberShape::count); ++shape) {
      for (unsigned type = 2; type < kTypeCount; ++type)
        check(flat_type(type), shape, Codec::automatic, with_nulls);
    }
    for (unsigned shape = 0; shape < static_cast<unsigned>(TextShape::count); ++shape) {
      for (const Codec codec : kCodecs) {
        for (const TypeId type : {TypeId::string, TypeId::binary}) check(type, shape, codec, with_nulls);
      }
    }
  }
  for (const char* name : {"plain", "optfsst", "optfsst12", "phrases", "zstd", "lz4", "shared", "dictionary",
                           "constant", "packed", "line", "runs", "scaled", "wide"}) {
    CAPTURE(std::string(name));
    CHECK(encodings.contains(name));
  }
  CHECK(telling > tried / 3);
}

TEST_CASE("random predicates are right in large row groups, on several threads") {
  Random random(6);
  constexpr std::size_t kRows = 150'000;
  const Batch table = batch_of(
      {make_column(random, TypeId::int64, static_cast<unsigned>(NumberShape::runs), NullShape::stretches,
                   kRows),
       make_column(random, TypeId::string, static_cast<unsigned>(TextShape::words), NullShape::rare, kRows)});
  const Reader reader = read_file(write_file(table, {.effort = Effort::fast, .row_group_rows = 140'000}));
  CHECK(check_random_predicates(random, table, reader, 11) > 3);
}

}  // namespace optcol::test
