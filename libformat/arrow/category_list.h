// The categories of one field, gathered from all the dictionaries of a stream. Belongs to one thread at a
// time.
#pragma once

#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "arrow/import_column.h"

namespace optcol::arrow {

class CategoryList {
 public:
  struct Result {
    Column values;
    bool ordered;
  };

  // The categories are the entries of the dictionaries to come, and the values that come without one.
  CategoryList(Field field, bool ordered);
  // The source's metadata gives them, and may be stale. They hold only if no other value comes.
  CategoryList(Field field, const Result& declared, bool has_dictionary);

  const Field& field() const noexcept { return field_; }

  // These take the field's part of every batch: first its array, and then its values.
  void see_array(const ColumnImporter& array, const ArrayFormat& format);
  void see_plain_array() noexcept { in_dictionary_ = false; }
  void see_values(const Column& values);

  // Nothing if they do not hold, or if they are unordered and just the values that occur, sorted.
  std::optional<Result> result() const;

 private:
  void merge(const Column& entries);
  bool is_too_large() const noexcept;
  bool contains_all(const Column& values);
  const std::string& key_of(const Column& column, std::size_t row);
  std::optional<std::vector<std::size_t>> common_order() const;

  Field field_;
  bool ordered_;
  bool declared_ = false;
  bool has_dictionary_ = true;
  bool abandoned_ = false;
  bool in_dictionary_ = false;  // The present array's values are among the entries that have been seen.
  bool has_strays_ = false;     // A category has come as a plain value, and so has no place in the order.

  Column values_;                                         // Numbered by first appearance.
  std::unordered_map<std::string, std::size_t> numbers_;  // By key_of().
  std::set<std::pair<std::size_t, std::size_t>> steps_;   // Neighbours in some dictionary.
  std::vector<bool> used_;
  std::size_t unused_ = 0;
  Column last_entries_;  // Most streams repeat one dictionary.
  std::string key_;
};

}  // namespace optcol::arrow
