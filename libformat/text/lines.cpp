#include "text/lines.h"

#include <algorithm>

#include "csv/values/spelling.h"
#include "input/json_text.h"
#include "text/escape.h"
#include "types/types.h"

namespace optcol::output {
namespace {

char* chars(Buffer& buffer) { return reinterpret_cast<char*>(buffer.data()); }

// One such cell makes a reader take its whole column for text.
bool has_plain_text(const Column& column) {
  for (std::size_t row = 0; row < column.rows; ++row) {
    if (!column.bytes(row).empty() && csv::is_plain_text(column.bytes(row))) return true;
  }
  return false;
}

// Spreadsheets skip white space before they look for a formula.
bool starts_like_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \n");
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos;
}

// Whether a file that starts with this name could be taken for an archive, a document, JSON or UTF-16.
bool could_be_signature(std::string_view name) {
  return name.starts_with("%PDF") || name.starts_with("BZh") || looks_like_json(name) ||
         std::any_of(name.begin(), name.end(), [](unsigned char c) { return c < ' '; });
}

}  // namespace

LineFormat::LineFormat(const Schema& schema, TextFormat format)
    : format_(format), delimiter_(format == TextFormat::tsv ? '\t' : ',') {
  for (const Field& field : schema.fields) {
    Cell cell{ScalarFormat(field, format), {}};
    cell.name.append(field.name);
    if (is_nested(field.type.id) || (format == TextFormat::jsonl && holds_json(field)))
      cell.nested.emplace(field);
    if (format == TextFormat::jsonl) {
      cell.name = json_key(field.name);
      row_bound_ += cell.name.size();
    }
    row_bound_ += cell.scalar.bound() + 1;
    cells_.push_back(std::move(cell));
  }
}

void LineFormat::start(const Batch& first, Buffer& out) {
  if (format_ == TextFormat::jsonl) return;
  if (format_ == TextFormat::excel) out.append("\xEF\xBB\xBF");
  const std::size_t begin = out.size();
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    cells_[i].guarded =
        first.rows != 0 && first.columns[i].type == TypeId::string && !has_plain_text(first.columns[i]);
    if (i != 0) out.push(delimiter_);
    const std::string_view name = cells_[i].name.view();
    const bool quote = csv::could_be_data(name) || (i == 0 && could_be_signature(name));
    const char* end = put_string(out.extend<char>(2 * name.size() + 3), name, quote);
    out.resize(end - chars(out));
  }
  out.append(format_ == TextFormat::excel ? "\r\n" : "\n");
  if (!cells_.empty() && chars(out)[begin] != '"' &&
      out.view().substr(begin).starts_with(cells_[0].name.view()))
    header_ = out.view().substr(begin);
}

std::size_t LineFormat::bound(const Batch& batch, std::size_t begin, std::size_t end) const {
  std::size_t bytes = 0;
  std::size_t json = 0;
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    const Column& column = batch.columns[i];
    const auto offsets = column.offsets.as<std::uint32_t>();
    if (is_bytes(column.type) && !cells_[i].nested) bytes += offsets[end] - offsets[begin];
    if (cells_[i].nested) json += cells_[i].nested->bound(column, begin, end);
  }
  return (end - begin) * row_bound_ + (format_ == TextFormat::jsonl ? 6 * bytes + json : 2 * (bytes + json));
}

[[gnu::always_inline]] inline char* LineFormat::put_string(char* out, std::string_view text,
                                                           bool quoted) const {
  const bool formula = format_ == TextFormat::excel && starts_like_formula(text);
  if (!quoted && !formula && !text.empty()) {
    const std::uint8_t delimiter = delimiter_;
    const auto ends_cell = [=](Lanes lanes) {
      return (lanes == delimiter) | (lanes == '"') | (lanes == '\n') | (lanes == '\r');
    };
    // With one column there is no delimiter to show the dialect, and many spreadsheets split at semicolons.
    const auto may_end_cell = [=](Lanes lanes) {
      return ends_cell(lanes) | (lanes == ',') | (lanes == ';') | (lanes == '|') | (lanes == '\t') |
             (lanes == '\x01');
    };
    const std::size_t plain = cells_.size() == 1 || format_ == TextFormat::excel
                                  ? copy_until(out, text, may_end_cell)
                                  : copy_until(out, text, ends_cell);
    if (plain == text.size()) return out + plain;
  }
  *out++ = '"';
  if (formula) *out++ = '\'';
  out = put_csv_inside(out, text);
  *out++ = '"';
  return out;
}

inline char* LineFormat::put_csv_row(char* out, const Batch& batch, std::size_t row, Buffer& scratch) const {
  char* const start = out;
  const Cell* cell = cells_.data();
  for (const Column& column : batch.columns) {
    if (!column.is_null(row)) {
      out = column.type == TypeId::string
                ? put_string(out, column.bytes(row), cell->guarded && !csv::is_plain_text(column.bytes(row)))
            : cell->nested ? put_string(out, cell->nested->spell(column, row, scratch), false)
                           : cell->scalar.put(out, column, row);
    }
    *out++ = delimiter_;
    ++cell;
  }
  if (!cells_.empty()) --out;
  if (format_ == TextFormat::excel) *out++ = '\r';
  *out++ = '\n';
  if (std::string_view(start, out) != header_ || batch.columns[0].type != TypeId::string) return out;
  // A reader would take the row for a repeat of the header.
  out = put_string(start, batch.columns[0].bytes(row), true);
  return out + header_.copy(out, header_.size(), cells_[0].name.size());
}

inline char* LineFormat::put_json_row(char* out, const Batch& batch, std::size_t row) const {
  const Cell* cell = cells_.data();
  *out++ = '{';
  for (const Column& column : batch.columns) {
    out += copy_until(out, cell->name.view(), [](Lanes) { return Lanes{}; });
    if (column.is_null(row)) {
      out = std::copy_n("null", 4, out);
    } else {
      out = cell->nested                    ? cell->nested->put(out, column, row)
            : column.type == TypeId::string ? put_json_string(out, column.bytes(row))
                                            : cell->scalar.put(out, column, row);
    }
    *out++ = ',';
    ++cell;
  }
  if (!cells_.empty()) --out;
  return std::copy_n("}\n", 2, out);
}

void LineFormat::put_rows(const Batch& batch, std::size_t begin, std::size_t end, Buffer& out) const {
  out.clear();
  char* at = out.extend<char>(bound(batch, begin, end));
  if (format_ == TextFormat::jsonl) {
    for (std::size_t row = begin; row < end; ++row) at = put_json_row(at, batch, row);
  } else {
    Buffer scratch;
    for (std::size_t row = begin; row < end; ++row) at = put_csv_row(at, batch, row, scratch);
  }
  out.resize(at - chars(out));
}

}  // namespace optcol::output
