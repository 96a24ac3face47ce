#include "csv/values/totals.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>
#include <string_view>

#include "base/ascii.h"
#include "csv/values/spelling.h"

namespace optcol::csv {
namespace {

constexpr std::size_t kSummedColumns = 8;
constexpr std::size_t kEnoughTerms = 3;

// Whether the last row starts with a word for a sum, or with nothing where the row before has something.
bool is_labelled_total(const Batch& batch) {
  constexpr std::string_view kWords[] = {"tot",    "sum",    "som",   "grand",  "all",  "overall",
                                         "gesamt", "celkem", "razem", "toplam", "Итог", "Всего",
                                         "合計",   "合计",   "总计",  "합계"};
  const std::size_t row = batch.rows - 1;
  if (row != 0 && batch.columns[0].is_null(row) && !batch.columns[0].is_null(row - 1)) return true;
  return std::ranges::any_of(batch.columns, [&](const Column& column) {
    return column.type == TypeId::string && std::ranges::any_of(kWords, [&](std::string_view word) {
             return equals_folded(trim(column.bytes(row)).substr(0, word.size()), word);
           });
  });
}

double sum_of(std::span<const double> values) { return std::accumulate(values.begin(), values.end(), 0.0); }

// A sum that wraps is no total.
double sum_of(std::span<const std::int64_t> values) {
  std::uint64_t sum = 0;
  for (const std::int64_t value : values) sum += static_cast<std::uint64_t>(value);
  return static_cast<double>(static_cast<std::int64_t>(sum));
}

}  // namespace

bool Totals::add(const Batch& batch) {
  bool by_itself = false;
  bool if_labelled = false;
  std::size_t next = 0;
  const auto add_column = [&]<class T>(std::span<const T> values) {
    Sum& sum = next++ < sums_.size() ? sums_[next - 1] : sums_.emplace_back();
    const std::span<const T> others = values.first(values.size() - 1);
    for (std::size_t i = 0; i < others.size() && sum.terms < kEnoughTerms; ++i)
      sum.terms += others[i] != 0 ? 1 : 0;
    sum.value += sum_of(others);
    const auto last = static_cast<double>(values.back());
    // Small numbers add up by chance, and a total may have been rounded on its own.
    const double error = std::abs(last - sum.value);
    by_itself =
        by_itself || (sum.terms >= kEnoughTerms && std::abs(last) >= 10 && error < 1e-11 * std::abs(last));
    if_labelled = if_labelled || (sum.terms >= 2 && error < 2e-3 * std::abs(last));
    sum.value += last;
    sum.terms += last != 0 ? 1 : 0;
  };
  for (std::size_t i = 0; i < batch.columns.size() && next < kSummedColumns; ++i) {
    const Column& column = batch.columns[i];
    if (column.type == TypeId::int64) add_column(column.data.as<std::int64_t>());
    if (column.type == TypeId::float64) add_column(column.data.as<double>());
  }
  return by_itself || (if_labelled && is_labelled_total(batch));
}

}  // namespace optcol::csv
