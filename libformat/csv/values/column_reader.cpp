#include "csv/values/column_reader.h"

#include <algorithm>
#include <limits>

#include "base/bits.h"
#include "csv/values/shortcuts.h"
#include "csv/values/spelling.h"
#include "input/json_text.h"
#include "types/extension.h"
#include "types/half.h"
#include "types/types.h"

namespace optcol::csv {
namespace {

// For a column that already has all its rows.
void set_null(Column& out, std::size_t row) {
  if (out.nulls++ == 0) append_same_bits(out.validity, 0, true, out.rows);
  out.validity.data()[row / 8] &= static_cast<std::uint8_t>(~(1U << (row % 8)));
}

}  // namespace

bool ColumnReader::is_null(const Cell& cell) const noexcept {
  if (cell.missing()) return true;
  if (rules_.nulls.empty() || (cell.quoted && rules_.quoting != Quoting::all)) return false;
  // Text has no values: 0E5 and 9.90 are codes there.
  const bool is_text = guess_.settled() && is_bytes(reading_.type.id);
  return rules_.nulls.has_text(cell.text()) ||
         (!is_text &&
          rules_.nulls.has_value(cell.text(), rules_.decimal.value_or(rules_.delimiter == ';' ? ',' : '.')));
}

void ColumnReader::sight(Event event, const Cell& cell, std::size_t row) {
  if ((sighted_ >> event & 1) != 0) return;
  sighted_ |= 1U << event;
  sightings_.emplace_back(event, Sighting{&records_->notes(), records_->line(row), excerpt(cell.text())});
}

const Sighting* ColumnReader::sighting(Event event) const noexcept {
  for (const auto& [kind, sighting] : sightings_) {
    if (kind == event) return &sighting;
  }
  return nullptr;
}

Guess::Fit ColumnReader::learn(const Cell& cell, std::size_t row) {
  const Parsed& parsed = *parsed_;
  const bool was_settled = guess_.settled();
  const Guess::Fit fit = guess_.add(cell, *parsed_);
  if (fit == Guess::Fit::misfit) {
    if (guess_.is_stated() || was_settled) return fit;
    intruder_ = place_intruder(cells_, row, records_->rows_before(), sighting(kValue) != nullptr, index_ == 0,
                               records_->shape(), records_->names());
    if (intruder_.place != Intruder::Place::nowhere) sight(kIntruder, cell, row);
  } else if (fit == Guess::Fit::null_word) {
    if (cell.size != 0) sight(parsed.reals[kPoint] ? kNan : kNullWord, cell, row);
  } else {
    if (parsed.text.size() != cell.size) sight(kSpaces, cell, row);
    if (parsed.is_amount) sight(kAmount, cell, row);
    const auto& [point, comma] = parsed.numbers;
    constexpr unsigned kUnusual = Number::kGrouped | Number::kTypographicMinus | Number::kPlus;
    if (point && (point->traits & kUnusual) != 0) sight(kPointRespelled, cell, row);
    if (comma && (comma->traits & (kUnusual | Number::kMark)) != 0) sight(kCommaRespelled, cell, row);
    if (parsed.date.any() && !parsed.date.iso) sight(kDateRespelled, cell, row);
    for (const auto& moment : parsed.date.moments) {
      if (moment && !moment->has_time) sight(kBareDate, cell, row);
    }
    sight(kValue, cell, row);
  }
  return fit;
}

void ColumnReader::learn_all(std::span<const Cell> cells, std::size_t first) {
  Cell last{"", 0, false};
  for (std::size_t row = first; row < cells.size() && !guess_.settled(); ++row) {
    if (is_null(cells[row]) || cells[row] == last) continue;
    last = cells[row];
    learn(last, row);
  }
}

void ColumnReader::read_text(std::span<const Cell> cells, Column& out) const {
  std::size_t bytes = 0;
  for (const Cell& cell : cells) bytes += cell.size;
  auto* const first = out.data.extend<char>(bytes);
  auto* ends = out.offsets.extend<std::uint32_t>(cells.size());
  const bool has_null_words = !rules_.nulls.empty();
  std::uint32_t size = 0;
  for (std::size_t row = 0; row < cells.size(); ++row) {
    const Cell cell = cells[row];
    if (cell.missing() || (has_null_words && is_null(cell))) {
      set_null(out, row);
    } else {
      // Both sides are padded, and a fixed size needs no call.
      std::memcpy(first + size, cell.data, kPadding);
      if (cell.size > kPadding)
        std::memcpy(first + size + kPadding, cell.data + kPadding, cell.size - kPadding);
      size += cell.size;
    }
    ends[row] = size;
  }
  out.data.resize(size);
}

std::optional<std::size_t> ColumnReader::read_binary(std::span<const Cell> cells, Column& out) {
  for (std::size_t row = 0; row < cells.size(); ++row) {
    const Cell& cell = cells[row];
    const bool null = is_null(cell);
    const Guess::Fit fit = null                 ? Guess::Fit::null_word
                           : guess_.is_stated() ? Guess::Fit::value
                                                : learn(cell, row);
    if (fit == Guess::Fit::misfit) return row;
    if (fit == Guess::Fit::null_word) {
      set_null(out, row);
    } else if (const std::string_view text = trim(cell.text()); is_hex(text)) {
      append_unhexed(text, out.data);
    } else {
      out.data.append(cell.text());
    }
    out.offsets.push(static_cast<std::uint32_t>(out.data.size()));
  }
  return std::nullopt;
}

std::optional<std::size_t> ColumnReader::read_uuids_or_json(std::span<const Cell> cells, Column& out) {
  const auto append = [&](std::string_view text) {
    if (out.type == TypeId::binary) return append_uuid(trim(text), out.data);
    return is_json_text(text) && (out.data.append(text), true);
  };
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (cells[row].size == 0 || is_null(cells[row])) {
      set_null(out, row);
    } else if (!append(cells[row].text())) {
      if (misfits_ == nullptr) return row;
      misfits_->push_back(row);
    }
    out.offsets.push(static_cast<std::uint32_t>(out.data.size()));
  }
  return std::nullopt;
}

// `convert` gives the value of a cell that the shortcut declined.
template <class T, class Shortcut, class Convert>
std::optional<std::size_t> ColumnReader::read_values(std::span<const Cell> cells, Column& out,
                                                     Shortcut shortcut, Convert convert) {
  T* values = out.data.extend<T>(cells.size());
  const bool has_null_words = !rules_.nulls.empty();
  Cell null_word{"", 0, false};
  for (std::size_t row = 0; row < cells.size(); ++row) {
    const Cell& cell = cells[row];
    const bool null = cell.missing() || (has_null_words && is_null(cell));
    if (!null && shortcut.take(cell, values[row])) continue;
    if (!null && cell != null_word) {
      const Guess::Fit fit = learn(cell, row);
      // NaN is a null word, but not among floats.
      if (fit != Guess::Fit::null_word || (is_float(reading_.type.id) && parsed_->reals[kPoint])) {
        const std::optional<T> value = fit == Guess::Fit::misfit ? std::nullopt : convert(*parsed_);
        values[row] = value.value_or(T{});
        if (value) {
          shortcut.learn(cell, *value);
        } else {
          if (misfits_ == nullptr) return row;
          misfits_->push_back(row);
        }
        continue;
      }
      null_word = cell;
    }
    values[row] = {};
    set_null(out, row);
  }
  return std::nullopt;
}

template <class T>
std::optional<std::size_t> ColumnReader::read_integers(std::span<const Cell> cells, Column& out) {
  return read_values<T>(
      cells, out, NumberShortcut<T>(guess_, reading_.mark),
      [mark = reading_.mark](const Parsed& parsed) -> std::optional<T> {
        const std::optional<Int128> value =
            parsed.numbers[mark] ? to_scaled(*parsed.numbers[mark], kMaxDecimalDigits, 0) : std::nullopt;
        if (!value || *value < std::numeric_limits<T>::min() || *value > std::numeric_limits<T>::max())
          return std::nullopt;
        return static_cast<T>(*value);
      });
}

std::optional<std::size_t> ColumnReader::read_typed(std::span<const Cell> cells, Column& out) {
  const Type& type = reading_.type;
  const DecimalMark mark = reading_.mark;
  const DateOrder order = reading_.order;
  switch (type.id) {
    case TypeId::binary:
      return read_binary(cells, out);
    case TypeId::float64:
      return read_values<double>(cells, out, NumberShortcut<double>(guess_, mark),
                                 [&](const Parsed& parsed) { return parsed.reals[mark]; });
    case TypeId::float32:
      return read_values<float>(
          cells, out, NoShortcut<float>(), [&](const Parsed& parsed) -> std::optional<float> {
            if (parsed.numbers[mark] || !parsed.reals[mark])
              return parsed.numbers[mark] ? to_float(*parsed.numbers[mark]) : std::nullopt;
            return static_cast<float>(*parsed.reals[mark]);
          });
    case TypeId::float16:
      return read_values<Half>(cells, out, NoShortcut<Half>(), [&](const Parsed& parsed) {
        return parsed.reals[mark] ? fit_half(*parsed.reals[mark]) : std::nullopt;
      });
    case TypeId::time32:
      return read_values<std::int32_t>(cells, out, SpanShortcut(type),
                                       [](const Parsed&) { return std::optional<std::int32_t>(); });
    case TypeId::time64:
    case TypeId::duration:
      return read_values<std::int64_t>(cells, out, SpanShortcut(type),
                                       [](const Parsed&) { return std::optional<std::int64_t>(); });
    case TypeId::decimal:
      return read_values<Int128>(cells, out, NoShortcut<Int128>(), [&](const Parsed& parsed) {
        return parsed.numbers[mark] ? to_scaled(*parsed.numbers[mark], type.precision, type.scale)
                                    : std::nullopt;
      });
    case TypeId::date:
      return read_values<std::int32_t>(cells, out, DateShortcut(rules_), [&](const Parsed& parsed) {
        return parsed.date.moments[order] ? to_date(*parsed.date.moments[order]) : std::nullopt;
      });
    case TypeId::timestamp:
      return read_values<std::int64_t>(
          cells, out, TimestampShortcut(rules_, type.unit), [&](const Parsed& parsed) {
            return parsed.date.moments[order] ? to_timestamp(*parsed.date.moments[order], type)
                                              : std::nullopt;
          });
    case TypeId::boolean: {
      if (const auto misfit = read_values<bool>(cells, out, BooleanShortcut(),
                                                [](const Parsed& parsed) { return parsed.boolean; }))
        return misfit;
      // Packs in place: bit i lies no later than byte i.
      for (std::size_t row = 0; row < cells.size(); row += 8) {
        unsigned bits = 0;
        for (std::size_t i = row; i < std::min(row + 8, cells.size()); ++i)
          bits |= unsigned{out.data.data()[i]} << (i - row);
        out.data.data()[row / 8] = static_cast<std::uint8_t>(bits);
      }
      out.data.resize(ceil_div(cells.size(), 8));
      return std::nullopt;
    }
    default:
      return with_integer_type(type.id, [&]<class T>(T) { return read_integers<T>(cells, out); });
  }
}

std::optional<std::size_t> ColumnReader::read(Records& records, std::size_t index, Column& out) {
  Parsed parsed;
  records_ = &records;
  index_ = index;
  parsed_ = &parsed;
  const std::span<const Cell> cells = cells_ = records.column(index);
  all_missing_ = all_missing_ &&
                 std::all_of(cells.begin(), cells.end(), [](const Cell& cell) { return cell.size == 0; });
  out.reset(reading_.type.id);
  out.rows = cells.size();
  std::optional<std::size_t> misfit;
  if (is_bytes(reading_.type.id) && !takes_any_cell()) {
    misfit = read_uuids_or_json(cells, out);
  } else if (reading_.type.id == TypeId::string) {
    learn_all(cells, 0);
    read_text(cells, out);
  } else if ((misfit = read_typed(cells, out))) {
    learn_all(cells, *misfit + 1);
  }
  parsed_ = nullptr;
  return misfit;
}

std::vector<std::size_t> ColumnReader::find_misfits(Records& records, std::size_t index) {
  std::vector<std::size_t> misfits;
  Column unused;
  misfits_ = &misfits;
  read(records, index, unused);
  misfits_ = nullptr;
  return misfits;
}

bool ColumnReader::takes_any_cell() const {
  return is_bytes(reading_.type.id) && !(has_known_type() && (holds_uuids(*known_) || holds_json(*known_)));
}

Metadata ColumnReader::extension() const { return has_known_type() ? extension_keys(*known_) : Metadata{}; }

bool ColumnReader::update(const MarkVotes& marks) {
  Reading reading = guess_.reading(marks);
  const bool agrees = reading.agrees_with(reading_);
  reading_ = std::move(reading);
  return agrees;
}

}  // namespace optcol::csv
