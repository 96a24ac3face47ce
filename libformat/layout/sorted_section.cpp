// The section "sorted". Its data is one byte: 1 if the keys fall, plus 2 if the nulls come first.
#include "filter/match/keys.h"
#include "layout/sections.h"

namespace optcol {
namespace {

// Fewer are scanned about as quickly as they are searched.
constexpr std::size_t kLeastSortedRows = 1024;

template <class KeyAt>
bool are_in_order(std::size_t begin, std::size_t end, bool falls, KeyAt key_at) {
  for (std::size_t row = begin + 1; row < end; ++row) {
    if (falls ? key_at(row - 1) < key_at(row) : key_at(row) < key_at(row - 1)) return false;
  }
  return true;
}

std::optional<NewSection> write_sorted(const Column& values, const Field& /*field*/,
                                       const WriterOptions& /*options*/) {
  if (values.rows - values.nulls < kLeastSortedRows || !suits_as_key(values.type)) return {};
  SortOrder order{false, values.is_null(0)};
  const std::size_t begin = order.nulls_first ? values.nulls : 0;
  const std::size_t end = begin + values.rows - values.nulls;
  if (values.nulls != 0 && count_bits(values.validity.data(), begin, end - begin) != end - begin) return {};
  bool sorted = false;
  const auto judge = [&](auto key_at) {
    order.falls = key_at(end - 1) < key_at(begin);
    // The bounds say all there is to say of equal values.
    sorted = key_at(end - 1) != key_at(begin) && are_in_order(begin, end, order.falls, key_at);
  };
  if (is_bytes(values.type)) {
    judge([&](std::size_t row) { return values.bytes(row); });
  } else {
    filter::visit_numbers(
        values, [&](auto numbers) { judge([&](std::size_t row) { return filter::key_of(numbers[row]); }); });
  }
  if (!sorted) return {};
  NewSection section{};
  section.data.push(static_cast<std::uint8_t>((order.falls ? 1 : 0) + (order.nulls_first ? 2 : 0)));
  return section;
}

}  // namespace

const SectionKind kSortedSection{"sorted", "order", write_sorted, nullptr, nullptr};

SortOrder SortOrder::parse(const Section& section) {
  if (section.data.size() != 1 || section.data[0] > 3 || section.block_count != 0)
    corrupt("it must have one byte of data, below 4, and no blocks");
  return {(section.data[0] & 1) != 0, (section.data[0] & 2) != 0};
}

}  // namespace optcol
