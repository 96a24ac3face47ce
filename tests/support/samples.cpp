#include "support/samples.h"

#include <array>
#include <bit>
#include <numeric>

#include "support/files.h"
#include "types/half.h"
#include "types/types.h"

namespace optcol::test {
namespace {

// Low numbers are the likeliest.
std::size_t skewed(Random& random, std::size_t count) {
  const std::size_t limit = random() % count + 1;
  return random() % limit;
}

std::string pick_words(Random& random, std::size_t count) {
  constexpr std::array kWords = {"the",    "river",  "north", "bridge",  "of", "stone",   "market", "and",
                                 "winter", "garden", "old",   "harbour", "a",  "lantern", "road",   "mill"};
  std::string text;
  for (std::size_t i = 0; i < count; ++i)
    text.append(i == 0 ? 0 : 1, ' ').append(kWords.at(skewed(random, 16)));
  return text;
}

std::string make_path(std::uint64_t number) {
  std::string path = "https://example.org/";
  for (const std::uint64_t factor : {0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F})
    path += std::to_string((number / 24 + 1) * factor) + '/';
  return path + std::to_string(number * 7919 % 1000) + (number % 24 < 12 ? "/index.html" : "");
}

bool is_null_row(Random& random, NullShape shape, std::size_t row, std::size_t rows) {
  switch (shape) {
    case NullShape::rare:
      return random() % 50 == 0;
    case NullShape::half:
      return random() % 2 == 0;
    case NullShape::most:
      return random() % 50 != 0;
    case NullShape::stretches:
      return row * 5 / rows % 2 == 0;
    default:
      return shape == NullShape::all;
  }
}

Value typed(TypeId type, NumberShape shape, std::int64_t number) {
  const bool any = shape == NumberShape::any;
  const bool odd = shape == NumberShape::prices && number % 97 == 0;
  const double real = odd ? static_cast<double>(number) / 7 : static_cast<double>(number) / 100;
  switch (type) {
    case TypeId::boolean:
      return (number & 1) != 0;
    case TypeId::float16:
      return widen(any ? static_cast<Half>(number) : round_to_half(real));
    case TypeId::float32:
      return any ? std::bit_cast<float>(static_cast<std::uint32_t>(number)) : static_cast<float>(real);
    case TypeId::float64:
      return any ? std::bit_cast<double>(number) : real;
    case TypeId::decimal:
      return any ? Int128{number} * (number >> 8) : Int128{number};
    default:
      break;
  }
  const unsigned spare = 64 - 8 * value_width(type);
  const std::uint64_t top = static_cast<std::uint64_t>(number) << spare;
  return is_unsigned(type) ? Value{top >> spare} : Value{static_cast<std::int64_t>(top) >> spare};
}

}  // namespace

Column make_prose(Random& random, std::size_t bytes, std::size_t most_words) {
  std::vector<std::string> words(8000, " ");
  for (std::string& word : words) {
    for (std::size_t left = 3 + random() % 9; left != 0; --left)
      word += static_cast<char>('a' + random() % 26);
  }
  Column column(TypeId::string);
  std::string line;
  while (column.data.size() < bytes) {
    line.erase(0, random() % 2 == 0 ? line.size() : line.size() / 2);
    for (std::size_t left = random() % most_words; left != 0; --left) {
      const std::size_t among = 1 + random() % words.size();
      line += words[random() % among];
    }
    column.append(random() % 10 == 0 ? Value() : Value(std::string_view(line)));
  }
  return column;
}

std::string random_bytes(Random& random, std::size_t size) {
  std::string bytes(size, '\0');
  for (char& byte : bytes) byte = static_cast<char>(random());
  return bytes;
}

std::vector<std::string> make_text(Random& random, TextShape shape, std::size_t count) {
  constexpr std::array kLetters = {"a", "é", "ß", "語", "本", "한", "😀", " "};
  std::vector<std::string> values(count);
  for (std::size_t i = 0; i < count; ++i) {
    if (shape == TextShape::words) values[i] = pick_words(random, random() % 9);
    if (shape == TextShape::few) values[i] = make_path(skewed(random, 6) * 24);
    if (shape == TextShape::paths) values[i] = make_path(i);
    if (shape == TextShape::repeated_paths) values[i] = make_path(random() % (count / 4 + 1));
    for (std::size_t k = shape == TextShape::unicode ? random() % 20 : 0; k != 0; --k)
      values[i] += kLetters.at(random() % 8);
  }
  return values;
}

std::vector<std::int64_t> make_numbers(Random& random, NumberShape shape, std::size_t count) {
  std::vector<std::int64_t> values;
  std::uint64_t level = random() % 100'000;
  const auto next = [&](std::uint64_t i) -> std::uint64_t {
    switch (shape) {
      case NumberShape::small:
        return random() % 100 - 50;
      case NumberShape::any:
        return random();
      case NumberShape::counter:
        return level - 3 * i;
      case NumberShape::clock:
        return 1000 * (1'700'000'000 + i * 61 / 2 + random() % 4);
      case NumberShape::drift:
        level = i % 64 == 0 ? random() % 1'000'000 : level;
        return level + random() % 8;
      case NumberShape::runs:
        return level = random() % 20 == 0 ? random() % 100'000 : level;
      case NumberShape::outliers:
        return random() % 30 == 0 ? random() : random() % 16;
      case NumberShape::few:
        return skewed(random, 7) * 0x9E3779B97F4A7C15 >> 20;
      case NumberShape::prices:
        return random() % 100'000;
      default:
        return level;
    }
  };
  for (std::size_t i = 0; i < count; ++i) values.push_back(static_cast<std::int64_t>(next(i)));
  return values;
}

Column make_column(Random& random, TypeId type, unsigned shape, NullShape nulls, std::size_t rows) {
  const auto text_shape = static_cast<TextShape>(shape % static_cast<unsigned>(TextShape::count));
  const auto number_shape = static_cast<NumberShape>(shape % static_cast<unsigned>(NumberShape::count));
  const std::vector<std::string> text = make_text(random, text_shape, is_bytes(type) ? rows : 0);
  const std::vector<std::int64_t> numbers = make_numbers(random, number_shape, is_bytes(type) ? 0 : rows);
  Column column(type);
  for (std::size_t row = 0; row < rows; ++row) {
    if (is_null_row(random, nulls, row, rows)) {
      column.append(Value{});
    } else {
      column.append(is_bytes(type) ? Value{std::string_view(text[row])}
                                   : typed(type, number_shape, numbers[row]));
    }
  }
  return column;
}

Type make_type(Random& random, unsigned depth) {
  if (depth == 0) return type_for(Column(flat_type(random() % 3 == 0 ? 0 : random() % kTypeCount)));
  const auto inner = [&] { return make_type(random, random() % 3 == 0 ? 0 : depth - 1); };
  const auto kind = random() % 6;
  if (kind < 2) return list_type(inner());
  if (kind == 2) {
    const Type key = make_type(random, random() % 8 == 0 ? depth - 1 : 0);
    return map_type(key, inner());
  }
  if (kind == 3) {
    Type type = list_type(inner());
    type.id = TypeId::fixed_list;
    type.list_size = random() % 5;
    return type;
  }
  std::vector<Field> fields(random() % 4);
  for (std::size_t i = 0; i < fields.size(); ++i) fields[i] = {{'f', static_cast<char>('0' + i)}, inner()};
  return {.id = TypeId::structure, .fields = std::move(fields)};
}

namespace {

Column make_level(Random& random, const Type& type, NullShape nulls, std::size_t rows) {
  if (!is_nested(type.id)) return make_column(random, type.id, random() % 30, nulls, rows);
  const auto some_nulls = [&] { return static_cast<NullShape>(random() % 2 == 0 ? 0 : random() % 6); };
  Column full(type);
  const auto longest = random() % 7;
  const bool even = random() % 4 == 0;
  std::vector<std::uint32_t> lengths(rows, type.id == TypeId::structure ? 1 : type.list_size);
  for (std::uint32_t& length : lengths) {
    if (is_ragged(type.id)) length = even ? longest : random() % (random() % 200 == 0 ? 100 : longest + 1);
  }
  const std::size_t items = std::accumulate(lengths.begin(), lengths.end(), std::size_t{0});
  for (std::size_t i = 0; i < type.fields.size(); ++i) {
    const Type& inner = type.fields[i].type;
    if (type.id != TypeId::map) {
      full.children[i] = make_level(random, inner, some_nulls(), items);
      continue;
    }
    full.children[0].children = {make_level(random, inner.fields[0].type, NullShape::none, items),
                                 make_level(random, inner.fields[1].type, some_nulls(), items)};
    full.children[0].rows = items;
  }
  Column column(type);
  for (std::size_t row = 0, first = 0; row < rows; first += lengths[row++]) {
    if (is_null_row(random, nulls, row, rows)) {
      column.append(Value{});
      continue;
    }
    for (std::size_t i = 0; i < full.children.size(); ++i)
      column.children[i].append(full.children[i], first, lengths[row]);
    column.end_row();
  }
  return column;
}

}  // namespace

Column make_nested(Random& random, const Type& type, std::size_t rows) {
  return make_level(random, type, static_cast<NullShape>(random() % 2 == 0 ? 0 : random() % 6), rows);
}

Column make_lists(Column items, const std::vector<std::uint32_t>& lengths) {
  Column lists(TypeId::list);
  lists.children = {std::move(items)};
  for (const std::uint32_t length : lengths)
    lists.offsets.push(static_cast<std::uint32_t>(lists.first_item(lists.rows++) + length));
  return lists;
}

}  // namespace optcol::test
