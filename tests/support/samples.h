// Seeded columns of many shapes, so that tests reach every encoding.
#pragma once

#include <random>
#include <string>
#include <vector>

#include "optcol/batch.h"

namespace optcol::test {

// Its output is the same in every standard library, unlike that of the distributions.
using Random = std::mt19937_64;

enum class TextShape : std::uint8_t { words, few, paths, repeated_paths, unicode, empty, count };
enum class NumberShape : std::uint8_t {
  constant,
  small,
  any,
  counter,
  clock,
  drift,
  runs,
  outliers,
  few,
  prices,
  count
};
enum class NullShape : std::uint8_t { none, rare, half, most, stretches, all, count };

std::vector<std::string> make_text(Random& random, TextShape shape, std::size_t count);
std::vector<std::int64_t> make_numbers(Random& random, NumberShape shape, std::size_t count);

// `shape` is a TextShape or a NumberShape, as the type needs, taken modulo their number.
Column make_column(Random& random, TypeId type, unsigned shape, NullShape nulls, std::size_t rows);

// Lines of words from a large vocabulary, many of which quote a recent line. One row in ten is null.
Column make_prose(Random& random, std::size_t bytes, std::size_t most_words);

std::string random_bytes(Random& random, std::size_t size);

// A type that is nested up to `depth` levels, and at the top if `depth` is not 0.
Type make_type(Random& random, unsigned depth);
// Of any type, with a shape and a pattern of nulls of its own at each level.
Column make_nested(Random& random, const Type& type, std::size_t rows);
// Lists of these lengths over all of `items`.
Column make_lists(Column items, const std::vector<std::uint32_t>& lengths);

// The types that are not nested, with string and binary first.
inline constexpr unsigned kTypeCount = static_cast<unsigned>(TypeId::list) - 1;
constexpr TypeId flat_type(std::uint64_t i) {
  return static_cast<TypeId>(i < static_cast<unsigned>(TypeId::unknown) ? i : i + 1);
}

}  // namespace optcol::test
