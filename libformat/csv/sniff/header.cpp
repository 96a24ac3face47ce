#include "csv/sniff/header.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <unordered_map>

#include "types/moment.h"

namespace optcol::csv {
namespace {

constexpr std::size_t kMostTitleRows = 200;

Look family(Look look) { return look == Look::real ? Look::integer : look; }

// The value of a small plain integer, or -1.
std::int64_t small_integer(std::string_view text) {
  text = trim(text);
  const std::int64_t value = take_integer(text, 1, 4);
  return text.empty() ? value : -1;
}

bool is_year(std::int64_t value) { return value >= 1800 && value <= 2200; }

bool is_comment(const SampleRow& row) {
  return !row.cells.empty() && !row.cells[0].quoted && row.cells[0].text().starts_with('#');
}

bool is_title(const SampleRow& row) { return row.filled == 1; }
bool is_phrase(const Cell& cell) { return !cell.quoted && trim(cell.text()).find(' ') != std::string::npos; }

bool all_count(SampleRows rows, std::uint32_t cells) {
  return std::ranges::count(rows, cells, &SampleRow::count) == std::ssize(rows);
}

// What logs and dumps put where a value is missing, such as - or 0000-00-00.
bool is_placeholder(const SampleCell& cell) {
  return cell.look == Look::text && cell.text().find_first_not_of("-?.*_0/: ") == std::string_view::npos;
}

// One column of the rows below a possible header.
struct Body {
  Body(SampleRows rows, std::size_t column) {
    std::array<std::size_t, 7> families{};
    for (const SampleRow& row : rows) {
      if (column >= row.cells.size() || row.cells[column].look == Look::null) continue;
      const SampleCell& cell = row.cells[column];
      ++values;
      ++families[static_cast<int>(family(cell.look))];
      quoted += cell.quoted ? 1 : 0;
      integers += cell.look == Look::integer ? 1 : 0;
      thousands += small_integer(cell.text()) >= 1000 ? 1 : 0;
      years += is_year(small_integer(cell.text())) ? 1 : 0;
    }
    const auto* most = std::max_element(families.begin(), families.end());
    look = values == 0          ? Look::null
           : *most * 2 > values ? static_cast<Look>(most - families.begin())
                                : Look::text;
  }

  Look look = Look::null;  // The family of most values.
  std::size_t values = 0, quoted = 0, integers = 0, thousands = 0, years = 0;
};

bool shares_pattern(std::string_view text, SampleRows rows, std::size_t column, std::size_t values) {
  const std::string pattern = code_pattern(text);
  if (pattern.empty()) return false;
  const auto alike = std::count_if(rows.begin(), rows.end(), [&](const SampleRow& row) {
    return column < row.cells.size() && code_pattern(row.cells[column].text()) == pattern;
  });
  return alike != 0 && static_cast<std::size_t>(alike) * 5 >= values * 4;
}

// The columns in which a row differs from the rows below it, and those in which it is like them.
struct Votes {
  std::size_t header = 0;
  std::size_t data = 0;
  std::size_t sure_data = 0;  // Of the latter, those that hardly ever name a column.
  bool by_chance = false;     // All that speaks for a header is a series that data may well form.

  bool only_header() const { return header != 0 && data == 0; }
};

Votes vote(const SampleRow& first, SampleRows rows) {
  const auto is_bare = [](const SampleCell& cell) { return !cell.quoted && cell.look != Look::null; };
  const auto has_bare_cell = [&](const SampleRow& row) { return std::ranges::any_of(row.cells, is_bare); };
  const bool quotes_tell = rows.empty() || has_bare_cell(first) || std::ranges::any_of(rows, has_bare_cell);
  Votes votes;
  // Years or positions as names: 2019,2020,2021 or 0,1,2.
  std::vector<std::int64_t> series;
  bool years = true;
  bool positions = true;
  bool over_thousands = true;
  for (std::size_t column = 0; column < first.cells.size(); ++column) {
    const SampleCell& cell = first.cells[column];
    if (cell.look == Look::null || is_placeholder(cell)) continue;
    const Body body(rows, column);
    const bool typed = body.look != Look::text && body.look != Look::null;
    if (cell.quoted && quotes_tell && cell.look != Look::text) {
      if (typed && body.quoted == 0 && cell.text().find(',') == std::string_view::npos) ++votes.header;
    } else if (typed && family(cell.look) != body.look) {
      ++votes.header;
    } else if (cell.look == Look::text) {
      if (!(cell.quoted && quotes_tell) && shares_pattern(cell.text(), rows, column, body.values))
        ++votes.data;
    } else if (body.look != Look::text && (typed || !cell.quoted)) {
      ++votes.data;
      if (cell.look != Look::integer) ++votes.sure_data;
      series.push_back(small_integer(cell.text()));
      years = years && is_year(series.back()) && body.years * 2 <= body.values && typed;
      over_thousands = over_thousands && body.thousands * 2 > body.values;
      positions = positions && typed && (body.integers == 0 || (first.cells[0].size == 0 && series[0] == 0));
    }
  }
  if (series.size() < 2) return votes;
  const auto never = [&](auto test) { return std::ranges::adjacent_find(series, test) == series.end(); };
  const bool rising = never(std::greater_equal{});
  const bool counting =
      rising && (series[0] == 0 || series[0] == 1) && series.back() - series[0] + 1 == std::ssize(series);
  if (!(years && (rising || never(std::less_equal{}))) && !(positions && counting)) return votes;
  const std::int64_t step = series[1] - series[0];
  const bool even = std::abs(step) <= 10 && never([&](auto a, auto b) { return b - a != step; });
  const bool plain = years ? even || !over_thousands : series.size() > 2 || first.cells[0].size == 0;
  return {.header = votes.header + series.size(), .by_chance = votes.header == 0 && !plain};
}

// A row that may be the header, and the signs that the narrower rows above it are not part of the table.
struct PossibleHeader {
  SampleRows above;
  const SampleRow& row;
  SampleRows below;
  Votes votes = vote(row, below);

  bool is_plain_header() const { return votes.only_header() && row.filled * 4 >= row.reach * 3 - 2; }
  bool is_set_off() const { return row.gap != 0 && row.filled >= 2 && (has_titles() || votes.data == 0); }
  // Over a table of text, a title must be told from the header of one column whose cells hold the
  // delimiter: by a delimiter that such cells would not leave bare, or by having several words.
  bool has_lone_title(char delimiter) const {
    return above.size() <= 3 && votes.data == 0 && (splits_at(delimiter) || (has_phrase() && is_tidy()));
  }
  bool splits_at(char c) const { return (c == ',' || c == '\t') && row.filled >= 3 && all_count(above, 1); }
  bool has_titles() const { return std::ranges::all_of(above, is_title); }
  bool has_phrase() const { return has_titles() && above[0].reach == 1 && is_phrase(above[0].cells[0]); }
  bool is_tidy() const { return row.filled == row.count && row.spaced == 0 && all_count(below, row.count); }
};

// The first row that is about as wide as the table, if something shows that those above are not part of it.
std::size_t below_narrow_rows(SampleRows rows, char delimiter) {
  std::vector<std::uint32_t> reaches;
  for (const SampleRow& row : rows.subspan(rows.size() / 2)) reaches.push_back(row.reach);
  std::ranges::sort(reaches);
  const std::uint32_t count = usual_count(rows.subspan(rows.size() / 2));
  const auto start = std::ranges::find_if(rows, [&](const SampleRow& row) {
    return row.reach >= reaches[(reaches.size() - 1) / 2] && !(is_comment(row) && row.count != count);
  });
  const SampleRows above(rows.begin(), start);
  if (above.empty() || above.size() > kMostTitleRows || start == rows.end() || start->count < 2) return 0;
  if (std::ranges::all_of(above, is_comment)) return above.size();
  if (start + 1 == rows.end()) return 0;
  const PossibleHeader header{above, *start, {start + 1, rows.end()}};
  const bool found = header.is_plain_header() || header.is_set_off() || header.has_lone_title(delimiter);
  return found ? above.size() : 0;
}

// A plain header after a blank line, below rows that are as wide as the table's but unlike them.
std::size_t below_blank_line(SampleRows rows) {
  for (std::size_t i = 1; i < 20 && i + 1 < rows.size(); ++i) {
    const SampleRow& row = rows[i];
    const SampleRows below = rows.subspan(i + 1);
    if (row.gap != 1 || row.count < 2 || row.filled != usual_count(below) || !vote(row, below).only_header())
      continue;
    if (i == 1 && rows[0].reach == row.reach && vote(rows[0], below).only_header()) return 0;
    const auto is_unlike = [&](const SampleRow& other) {
      return other.count != below[0].count || vote(other, below).data == 0;
    };
    return std::ranges::all_of(rows.first(i), is_unlike) ? i : 0;
  }
  return 0;
}

}  // namespace

std::size_t count_title_rows(SampleRows rows, const Dialect& dialect) {
  if (rows.size() < 2) return 0;
  const std::size_t titles = std::max(below_narrow_rows(rows, dialect.delimiter), below_blank_line(rows));
  // Right above a plain header there may be comments as wide as the table, or the sparse row of group
  // names that a spreadsheet's merged cells leave.
  const SampleRows rest = rows.subspan(titles);
  std::size_t more = std::find_if_not(rest.begin(), rest.end(), is_comment) - rest.begin();
  // But #name,score is a header, and so is the ,score of one column and its index.
  if (more != 0 && more < rest.size() && rest[more - 1].filled == rest[more].count &&
      !rest[more - 1].cells[0].text().starts_with("# ")) {
    return titles;
  }
  if (more == 0 && rest[0].count > 2 && rest[0].filled * 2 <= rest[0].count) more = 1;
  if (more == 0 || more + 1 >= rest.size() || rest[more].filled != rest[more + 1].count) return titles;
  const SampleRows below = rest.subspan(more + 1);
  return titles + (vote(rest[more], below).only_header() && vote(rest[more - 1], below).data == 0 ? more : 0);
}

bool has_header(SampleRows rows) {
  if (rows.empty()) return true;
  const Votes votes = vote(rows[0], rows.subspan(1));
  return votes.data == 0 || (votes.header != 0 && votes.header >= votes.sure_data);
}

bool partly_looks_like_data(SampleRows rows) {
  if (rows.empty()) return false;
  const Votes votes = vote(rows[0], rows.subspan(1));
  return votes.by_chance || (votes.data != 0 && votes.data >= votes.header);
}

std::vector<std::string> name_columns(std::span<const Cell> header, std::size_t width, std::size_t reported,
                                      bool keep_spaces, std::uint64_t line, Notes& notes) {
  std::vector<std::string> names(width);
  // For each name in use: the column that has it, and the last suffix tried.
  std::unordered_map<std::string, std::pair<std::size_t, std::size_t>> taken;
  for (std::size_t i = 0, trimmed = 0; i < header.size() && i < width; ++i) {
    names[i] = header[i].quoted || keep_spaces ? header[i].text() : trim(header[i].text());
    if (!names[i].empty() && names[i].size() != header[i].size && trimmed++ == 0) {
      notes.say(line,
                fmt::format("dropped the spaces around column names, as in {}", excerpt(header[i].text())));
    }
    taken.try_emplace(names[i], i, 1);
  }

  std::size_t renamed = 0;
  std::string example;
  for (std::size_t i = 0; i < width; ++i) {
    if (!names[i].empty() && taken[names[i]].first == i) continue;
    const std::string stem = names[i].empty() ? fmt::format("column{}", i + 1) : names[i];
    std::string name = stem;
    while (!taken.try_emplace(name, i, 1).second) name = fmt::format("{}_{}", stem, ++taken[stem].second);
    names[i] = std::move(name);
    if (i < reported && renamed++ == 0) example = fmt::format("column {} is {}", i + 1, excerpt(names[i]));
  }
  if (renamed != 0 && !header.empty()) {
    notes.say(line, fmt::format("renamed {} with an empty or repeated name: {}", counted(renamed, "column"),
                                example));
  }
  return names;
}

}  // namespace optcol::csv
