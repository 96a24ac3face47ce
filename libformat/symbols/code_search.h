// Finds text in coded values without decoding them. It takes one step for each code, and looks at what the
// codes stand for, never at which were chosen: so it is right for any parse.
// Immutable: safe to share between threads.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "symbols/table.h"

namespace optcol::symbols {

struct Query {
  enum class Kind : std::uint8_t { equals, starts_with, contains };

  // The states of `contains` are the bits of a word, and 16 more remember a match for two steps.
  static constexpr std::size_t kLongestContained = 48;

  Kind kind;
  std::string text;  // Not empty.
};

class CodeSearch {
 public:
  CodeSearch(const Table& table, const Query& query);

  // Sets bit i of `words`, which are 0, if value i matches. The values lie side by side from the start of
  // `codes`, which is padded, and `ends` holds the unit at which each ends. A code past the table, or an
  // escape that ends a value, throws Error::Kind::corrupt if the search comes to it.
  void mark(const std::uint8_t* codes, std::span<const std::uint32_t> ends, std::uint64_t* words) const;

 private:
  template <Width kWidth>
  void mark_values(const std::uint8_t* codes, std::span<const std::uint32_t> ends,
                   std::uint64_t* words) const;
  template <Width kWidth>
  bool starts(const std::uint8_t* codes, std::size_t at, std::size_t end) const;
  template <Width kWidth>
  bool contains(const std::uint8_t* codes, std::size_t at, std::size_t end) const;
  void make_steps(std::size_t entries);

  Width width_;
  Query::Kind kind_;
  std::size_t size_;
  std::string text_;  // Padded for loads of a word.
  // Entries 0 to 255 are those bytes, and entry 256 + i is symbol i. An unknown code has the length 0.
  std::vector<std::uint64_t> words_;  // Each entry's bytes; for `contains`, the states that it rules out.
  std::vector<std::uint8_t> lengths_;
};

}  // namespace optcol::symbols
