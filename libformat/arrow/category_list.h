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

  // The categories are the entries of the dictionaries to come.
  CategoryList(Field field, bool ordered);
  // The source's metadata gives them, and may be stale. They hold only if no other value comes.
  CategoryList(Field field, const Result& declared, bool has_dictionary);

  const Field& field() const noexcept { return field_; }

  // Both take the field's part of every batch.
  void see_array(const ColumnImporter& array);
  void see_values(const Column& values);

  // Nothing if they do not hold, or if they are unordered and just the values that occur, sorted.
  std::optional<Result> result() const;

 private:
  void merge(const Column& entries);
  bool contains_all(const Column& values);
  const std::string& key_of(const Column& column, std::size_t row);
  std::optional<std::vector<std::size_t>> common_order() const;

  Field field_;
  bool ordered_;
  bool declared_ = false;
  bool has_dictionary_ = true;
  bool abandoned_ = false;

  Column values_;                                         // Numbered by first appearance.
  std::unordered_map<std::string, std::size_t> numbers_;  // By key_of().
  std::set<std::pair<std::size_t, std::size_t>> steps_;   // Neighbours in some dictionary.
  std::vector<bool> used_;
  std::size_t unused_ = 0;
  Column last_entries_;  // Most streams repeat one dictionary.
  std::string key_;
};

}  // namespace optcol::arrow
