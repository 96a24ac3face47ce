#include "arrow/category_list.h"

#include <algorithm>
#include <functional>
#include <queue>

#include "base/bits.h"
#include "types/types.h"

namespace optcol::arrow {
namespace {

// Past these, an unordered dictionary is taken for a mere encoding, so that a stream's memory stays bounded.
constexpr std::size_t kMostUnorderedBytes = 64 << 20;
constexpr std::size_t kMostUnorderedEntries = 1 << 21;

// The same bytes exactly for the same value.
void append_key(const Column& column, std::size_t row, std::string& key) {
  key += column.is_null(row) ? '\0' : '\1';
  if (column.is_null(row)) return;
  const auto append_size = [&](std::size_t size) { key += std::to_string(size) + ':'; };
  if (is_bytes(column.type)) {
    append_size(column.bytes(row).size());
    key += column.bytes(row);
  } else if (is_nested(column.type)) {
    const std::size_t end = column.first_item(row + 1);
    append_size(end - column.first_item(row));
    for (const Column& child : column.children) {
      for (std::size_t item = column.first_item(row); item < end; ++item) append_key(child, item, key);
    }
  } else if (column.type == TypeId::boolean) {
    key += get_bit(column.data.data(), row) ? '1' : '0';
  } else {
    key += column.data.view().substr(row * value_width(column.type), value_width(column.type));
  }
}

bool same_buffers(const Column& a, const Column& b) {
  return a.rows == b.rows && a.validity.view() == b.validity.view() && a.offsets.view() == b.offsets.view() &&
         a.data.view() == b.data.view() && std::ranges::equal(a.children, b.children, same_buffers);
}

bool is_ascending(const Column& values) {
  if (is_nested(values.type)) return false;
  for (std::size_t row = 1; row < values.rows; ++row) {
    if (!(values.value(row - 1) < values.value(row))) return false;
  }
  return true;
}

}  // namespace

CategoryList::CategoryList(Field field, bool ordered)
    : field_(std::move(field)), ordered_(ordered), values_(field_.type), last_entries_(field_.type) {}

CategoryList::CategoryList(Field field, const Result& declared, bool has_dictionary)
    : CategoryList(std::move(field), declared.ordered) {
  declared_ = true;
  has_dictionary_ = has_dictionary;
  merge(declared.values);
}

const std::string& CategoryList::key_of(const Column& column, std::size_t row) {
  key_.clear();
  append_key(column, row, key_);
  return key_;
}

void CategoryList::merge(const Column& entries) {
  std::vector<bool> met(values_.rows + entries.rows);
  std::optional<std::size_t> previous;
  for (std::size_t row = 0; row < entries.rows; ++row) {
    if (entries.is_null(row)) continue;
    const auto [place, added] = numbers_.try_emplace(key_of(entries, row), values_.rows);
    const std::size_t number = place->second;
    if (added) values_.append(entries, row, 1);
    if (met[number]) continue;
    met[number] = true;
    if (ordered_ && !has_strays_ && previous) steps_.emplace(*previous, number);
    previous = number;
  }
  unused_ += values_.rows - used_.size();
  used_.resize(values_.rows);
}

bool CategoryList::contains_all(const Column& values) {
  for (std::size_t row = 0; row < values.rows; ++row) {
    if (!values.is_null(row) && !numbers_.contains(key_of(values, row))) return false;
  }
  return true;
}

bool CategoryList::is_too_large() const noexcept {
  return values_.rows > kMostUnorderedEntries || memory_bytes(values_) > kMostUnorderedBytes;
}

void CategoryList::see_array(const ColumnImporter& array, const ArrayFormat& format) {
  // The entries of an unordered dictionary say nothing of an order.
  in_dictionary_ = has_dictionary_ && format.storage == ArrayFormat::Storage::dictionary &&
                   (format.ordered || !ordered_ || declared_);
  if (abandoned_ || !in_dictionary_) return;
  const ColumnImporter& given = array.entries();
  if (!ordered_) {
    std::size_t budget = kMostUnorderedBytes;
    abandoned_ =
        is_too_large() || given.rows() > kMostUnorderedEntries || !given.fits(0, given.rows(), budget);
    if (abandoned_) return;
  }
  Column entries(field_.type);
  given.append(0, given.rows(), entries);
  if (same_buffers(entries, last_entries_)) return;
  if (declared_) {
    abandoned_ = !contains_all(entries);
  } else {
    merge(entries);
  }
  last_entries_ = std::move(entries);
}

void CategoryList::see_values(const Column& values) {
  if (abandoned_) return;
  if (!in_dictionary_ && !contains_all(values)) {
    abandoned_ = declared_ || is_too_large();
    if (abandoned_) return;
    has_strays_ = true;
    merge(values);
  }
  if (ordered_ || declared_) return;
  for (std::size_t row = 0; unused_ != 0 && row < values.rows; ++row) {
    if (values.is_null(row)) continue;
    const std::size_t number = numbers_.at(key_of(values, row));
    if (!used_[number]) --unused_;
    used_[number] = true;
  }
}

// One that every dictionary agrees with. Where they leave a choice, the first to appear comes first.
std::optional<std::vector<std::size_t>> CategoryList::common_order() const {
  std::vector<std::size_t> waiting(values_.rows);
  for (const auto& step : steps_) ++waiting[step.second];
  std::priority_queue<std::size_t, std::vector<std::size_t>, std::greater<>> ready;
  for (std::size_t number = 0; number < waiting.size(); ++number) {
    if (waiting[number] == 0) ready.push(number);
  }
  std::vector<std::size_t> order;
  while (!ready.empty()) {
    const std::size_t number = order.emplace_back(ready.top());
    ready.pop();
    for (auto step = steps_.lower_bound({number, 0}); step != steps_.end() && step->first == number; ++step) {
      if (--waiting[step->second] == 0) ready.push(step->second);
    }
  }
  if (order.size() != values_.rows) return std::nullopt;
  return order;
}

std::optional<CategoryList::Result> CategoryList::result() const {
  if (abandoned_) return std::nullopt;
  if (!ordered_) {
    if (!declared_ && unused_ == 0 && is_ascending(values_)) return std::nullopt;
    return Result{values_, false};
  }
  const auto order = has_strays_ ? std::nullopt : common_order();
  if (!order) return Result{values_, false};  // Any order would contradict some of the rows.
  Result sorted{Column(field_.type), true};
  for (const std::size_t number : *order) sorted.values.append(values_, number, 1);
  return sorted;
}

}  // namespace optcol::arrow
