#include "csv/values/totals.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>
#include <string_view>
#include <utility>

#include "base/ascii.h"
#include "csv/sniff/field_words.h"
#include "csv/values/spelling.h"

namespace optcol::csv {
namespace {

constexpr std::size_t kSummedColumns = 8;
constexpr std::size_t kEnoughTerms = 3;
constexpr std::size_t kMostStatistics = 5;
constexpr double kRounding = 2e-3;  // A total may have been rounded on its own.

// A footnote is text in the first column, and nothing else.
std::size_t last_row_above_footnotes(const Batch& batch) {
  constexpr std::size_t kMostFootnotes = 8;
  if (batch.columns.size() < 2 || batch.columns[0].type != TypeId::string) return batch.rows - 1;
  std::size_t row = batch.rows - 1;
  const auto is_null = [&](const Column& column) { return column.is_null(row); };
  while (row != 0 && batch.rows - row <= kMostFootnotes &&
         std::ranges::all_of(std::span(batch.columns).subspan(1), is_null))
    --row;
  return row;
}

// Whether the row starts with a word for a sum, or with nothing where the row before has something.
bool is_labelled_total(const Batch& batch, std::size_t row) {
  constexpr std::string_view kWords[] = {"tot",    "sum",    "som",   "grand",  "all",  "overall",
                                         "gesamt", "celkem", "razem", "toplam", "Итог", "Всего",
                                         "合計",   "合计",   "总计",  "합계"};
  if (row != 0 && batch.columns[0].is_null(row) && !batch.columns[0].is_null(row - 1)) return true;
  return std::ranges::any_of(batch.columns, [&](const Column& column) {
    return column.type == TypeId::string && std::ranges::any_of(kWords, [&](std::string_view word) {
             return equals_folded(trim(column.bytes(row)).substr(0, word.size()), word);
           });
  });
}

bool are_statistics(const Batch& batch, std::size_t first, std::size_t last) {
  for (std::size_t row = first; row <= last; ++row) {
    if (batch.columns[0].type != TypeId::string || !names_a_statistic(batch.columns[0].bytes(row)))
      return false;
  }
  return true;
}

double sum_of(std::span<const double> values) { return std::accumulate(values.begin(), values.end(), 0.0); }

// A sum that wraps is no total.
double sum_of(std::span<const std::int64_t> values) {
  std::uint64_t sum = 0;
  for (const std::int64_t value : values) sum += static_cast<std::uint64_t>(value);
  return static_cast<double>(static_cast<std::int64_t>(sum));
}

// For a column that stays text because of its currency or per cent signs.
bool totals_amounts(const Column& column, std::size_t row, char mark) {
  const auto amount = [&](std::size_t i) {
    std::string_view text = trim(column.bytes(i));
    if (text.ends_with('%')) text = trim(text.substr(0, text.size() - 1));
    std::optional<Number> number = parse_amount(text, mark);
    if (!number) number = parse_number(text, mark);
    return number ? to_double(*number).value_or(0) : 0;
  };
  const double total = column.type == TypeId::string ? amount(row) : 0;
  double sum = 0;
  std::size_t terms = 0;
  for (std::size_t i = 0; i < row && total != 0; ++i) {
    const double term = amount(i);
    sum += term;
    terms += term != 0 ? 1 : 0;
  }
  return terms >= 2 && std::abs(total - sum) < kRounding * std::abs(total);
}

}  // namespace

std::optional<std::size_t> Totals::add(const Batch& batch) {
  // A mean or the like may follow a total that is labelled.
  const std::size_t last = last_row_above_footnotes(batch);
  const std::size_t first = last - std::min(last, kMostStatistics);
  std::bitset<kMostStatistics + 1> if_labelled;
  bool by_itself = false;
  std::size_t next = 0;
  const auto add_column = [&]<class T>(std::span<const T> values) {
    Sum& sum = next++ < sums_.size() ? sums_[next - 1] : sums_.emplace_back();
    for (std::size_t i = 0; i < first && sum.terms < kEnoughTerms; ++i) sum.terms += values[i] != 0 ? 1 : 0;
    sum.value += sum_of(values.first(first));
    for (std::size_t row = first; row <= last; ++row) {
      const auto value = static_cast<double>(values[row]);
      const auto is_near = [&](double total, double share) {
        return std::abs(value - total) < share * std::abs(value);
      };
      // Small numbers add up by chance. Subtotals double the sum.
      by_itself |=
          row == last && sum.terms >= kEnoughTerms && std::abs(value) >= 10 && is_near(sum.value, 1e-11);
      if ((sum.terms >= 2 && is_near(sum.value, kRounding)) ||
          (sum.terms >= kEnoughTerms && is_near(sum.value / 2, 1e-11)))
        if_labelled.set(row - first);
      sum.value += value;
      sum.terms += value != 0 ? 1 : 0;
    }
  };
  for (std::size_t i = 0; i < batch.columns.size() && next < kSummedColumns; ++i) {
    const Column& column = batch.columns[i];
    if (column.type == TypeId::int64) add_column(column.data.as<std::int64_t>());
    if (column.type == TypeId::float64) add_column(column.data.as<double>());
  }
  // Text is slow to add up, so that is done only for a table as short as reports are.
  const bool is_whole = std::exchange(is_first_batch_, false);
  for (std::size_t row = last + 1; row-- != first;) {
    const auto has_amounts = [&](const Column& column) {
      return is_whole && (totals_amounts(column, row, '.') || totals_amounts(column, row, ','));
    };
    if (is_labelled_total(batch, row) &&
        (if_labelled[row - first] || (row == last && std::ranges::any_of(batch.columns, has_amounts))) &&
        (row == last || are_statistics(batch, row + 1, last)))
      return row;
  }
  return by_itself ? std::optional(last) : std::nullopt;
}

}  // namespace optcol::csv
