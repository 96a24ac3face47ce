#include "text/table.h"

#include <algorithm>
#include <cstring>

#include "types/types.h"

namespace optcol::output {
namespace {

constexpr std::string_view kNull = "NULL";
constexpr std::string_view kGap = "  ";
constexpr std::size_t kPageRows = 1000;
constexpr std::size_t kPageBytes = 16 << 20;
constexpr std::size_t kNarrowest = 12;  // Text cut shorter than this tells nothing.
constexpr std::size_t kWidest = 1000;   // Other rows are not padded to match a cell longer than this.

bool is_number(TypeId id) { return (id >= TypeId::int8 && id <= TypeId::decimal) || id == TypeId::float16; }

void put_spaces(Buffer& out, std::size_t count) { std::memset(out.extend(count), ' ', count); }

void end_line(Buffer& out) {
  while (out.view().ends_with(' ')) out.resize(out.size() - 1);
  out.push('\n');
}

}  // namespace

TableFormat::TableFormat(const Schema& schema, std::size_t width) : width_(width) {
  for (const Field& field : schema.fields) {
    const Shown name = show(field.name);
    headings_.push_back(
        {ScalarFormat(field, TextFormat::table), name, field.type.id, std::min(name.width, kWidest)});
    if (is_nested(field.type.id)) headings_.back().nested.emplace(field);
  }
}

void TableFormat::add_row(const Batch& batch, std::size_t row, Buffer& out) {
  for (std::size_t i = 0; i < headings_.size(); ++i) {
    const Column& column = batch.columns[i];
    Heading& heading = headings_[i];
    std::string_view text = kNull;
    if (!column.is_null(row) && column.type == TypeId::string) {
      text = column.bytes(row) == kNull ? "\"NULL\"" : column.bytes(row);
    } else if (!column.is_null(row) && heading.nested) {
      text = heading.nested->spell(column, row, scratch_);
    } else if (!column.is_null(row)) {
      scratch_.clear();
      const std::size_t bytes = column.type == TypeId::binary ? column.bytes(row).size() : 0;
      char* begin = scratch_.extend<char>(heading.scalar.bound() + 2 * bytes);
      text = {begin, heading.scalar.put(begin, column, row)};
    }
    const Shown& cell = page_.emplace_back(show(text));
    heading.widest = std::max(heading.widest, std::min(cell.width, kWidest));
    page_bytes_ += sizeof cell + cell.text.size();
  }
  if (++rows_ - rows_written_ == kPageRows || page_bytes_ >= kPageBytes) put_page(out);
}

void TableFormat::finish(Buffer& out) {
  if (rows_ == 0 || rows_ != rows_written_) put_page(out);
}

// The columns' widths with the widest text columns cut just enough, or none if they cannot fit.
std::vector<std::size_t> TableFormat::fit() const {
  // Whoever asks for one row wants to see all of it.
  const std::size_t narrowest = rows_ == 1 ? kWidest : kNarrowest;
  std::vector<std::size_t> widths;
  for (std::size_t most = kWidest; most >= narrowest; --most) {
    widths.clear();
    std::size_t total = 0;
    for (const Heading& heading : headings_) {
      widths.push_back(is_bytes(heading.type) || heading.nested ? std::min(heading.widest, most)
                                                                : heading.widest);
      total += widths.back() + kGap.size();
      if (width_ != 0 && total > width_ + kGap.size()) break;
    }
    if (width_ == 0 || total <= width_ + kGap.size()) return widths;
  }
  return {};
}

void TableFormat::put_line(const Shown* cells, Buffer& out) const {
  for (std::size_t i = 0; i < widths_.size(); ++i) {
    Shown cut;
    const bool too_wide = width_ != 0 && cells[i].width > widths_[i];
    if (too_wide) cut = show(cells[i].text, widths_[i]);
    const Shown& cell = too_wide ? cut : cells[i];
    const std::size_t spare = widths_[i] - std::min(cell.width, widths_[i]);
    const std::size_t before = is_number(headings_[i].type) ? spare : 0;
    put_spaces(out, before);
    out.append(cell.text);
    put_spaces(out, spare - before + kGap.size());
  }
  end_line(out);
}

void TableFormat::put_grid(std::vector<std::size_t> widths, Buffer& out) {
  if (widths != widths_) {
    widths_ = std::move(widths);
    if (rows_written_ != 0) out.push('\n');
    std::vector<Shown> names;
    std::vector<Shown> rules;
    for (std::size_t i = 0; i < widths_.size(); ++i) {
      names.push_back(headings_[i].name);
      rules.push_back({std::string(widths_[i], '-'), widths_[i]});
    }
    put_line(names.data(), out);
    put_line(rules.data(), out);
  }
  for (std::size_t i = 0; i < page_.size(); i += widths_.size()) put_line(&page_[i], out);
}

// A line for each value, and a blank one between rows.
void TableFormat::put_records(Buffer& out) const {
  std::size_t names_width = 0;
  for (const Heading& heading : headings_) names_width = std::max(names_width, heading.name.width);
  for (std::size_t i = 0; i < page_.size(); ++i) {
    if (i % headings_.size() == 0 && rows_written_ + i != 0) out.push('\n');
    const Shown& name = headings_[i % headings_.size()].name;
    out.append(name.text);
    put_spaces(out, names_width - name.width + kGap.size());
    out.append(page_[i].text);
    end_line(out);
  }
}

void TableFormat::put_page(Buffer& out) {
  if (rows_ == 0) width_ = 0;  // Records would not even show the names.
  if (std::vector<std::size_t> widths = fit(); widths.empty()) {
    put_records(out);
  } else {
    put_grid(std::move(widths), out);
  }
  page_.clear();
  page_bytes_ = 0;
  rows_written_ = rows_;
}

}  // namespace optcol::output
