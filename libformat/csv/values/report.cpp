#include "csv/values/report.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "csv/advice.h"
#include "csv/values/spelling.h"
#include "types/extension.h"
#include "types/types.h"

namespace optcol::csv {
namespace {

// What is said of a sighting, with {0} for its text and {1} for the columns. {string}, {float} and {instant}
// are the flags that give the first column such a type.
using Wording = std::string;

std::string type_flag(const std::string& name, std::string_view type) {
  const bool printable = excerpt(name).size() == name.size() + 2;
  return fmt::format("--type{}{}", name.starts_with('-') ? '=' : ' ',
                     shell_word(fmt::format("{}={}", printable ? name : "COLUMN", type)));
}

std::string_view another_if(bool given) { return given ? "another " : ""; }

class Findings {
 public:
  explicit Findings(Notes& notes) : notes_(notes) {}

  void add(const Wording& wording, const Sighting* sighting, const std::string& name) {
    if (sighting == nullptr || sighting->notes != &notes_) return;
    Finding& finding = findings_[wording];
    // The column of the earliest sighting is named first.
    const bool earliest = finding.first == nullptr || sighting->line < finding.first->line;
    finding.names.push_back(&name);
    if (earliest) {
      finding.first = sighting;
      std::swap(finding.names.front(), finding.names.back());
    }
  }

  void say() const {
    std::multimap<std::uint64_t, std::string> by_line;
    for (const auto& [wording, finding] : findings_) {
      const std::string& name = *finding.names[0];
      by_line.emplace(finding.first->line,
                      fmt::format(fmt::runtime(wording), finding.first->text, list(finding.names),
                                  fmt::arg("string", type_flag(name, "string")),
                                  fmt::arg("float", type_flag(name, "float64")),
                                  fmt::arg("instant", type_flag(name, "timestamp(us,UTC)"))));
    }
    for (const auto& [line, text] : by_line) notes_.say(line, text);
  }

 private:
  struct Finding {
    const Sighting* first = nullptr;
    std::vector<const std::string*> names;
  };

  static std::string list(std::span<const std::string* const> names) {
    constexpr std::size_t kNamed = 3;
    std::string text = names.size() == 1 ? "column " : "columns ";
    for (std::size_t i = 0; i < std::min(names.size(), kNamed); ++i) {
      text += (i == 0 ? "" : i + 1 == names.size() ? " and " : ", ") + excerpt(*names[i]);
    }
    return names.size() > kNamed ? fmt::format("{} and {} more", text, names.size() - kNamed) : text;
  }

  Notes& notes_;
  std::map<Wording, Finding> findings_;
};

std::pair<Wording, const Sighting*> describe_doubt(const ColumnReader& column, const CsvOptions& options) {
  const auto at = [&](ColumnReader::Event event) {
    return column.sighting(column.sighting(event) != nullptr ? event : ColumnReader::kValue);
  };
  const std::string format =
      fmt::format("pass {}--date-format, such as", another_if(!options.date_format.empty()));
  switch (column.reading().doubt) {
    case Reading::Doubt::decimal:
      return {"numbers like {0} may have decimals or thousands; pass --decimal . or --decimal ,",
              at(ColumnReader::kCommaRespelled)};
    case Reading::Doubt::date_order:
      return {"dates like {0} may have the day or the month first; " + format + " %d/%m/%Y",
              at(ColumnReader::kDateRespelled)};
    case Reading::Doubt::century:
      return {"dates like {0} have no century; " + format + " %d/%m/%y", at(ColumnReader::kDateRespelled)};
    case Reading::Doubt::offsets:
      return {"the times from {0} on differ in their UTC offsets; to keep only the instants, pass {instant}",
              at(ColumnReader::kValue)};
    case Reading::Doubt::versions:
      return {
          "the values from {0} on look like versions or lists, where 1.10 is not 1.1; for numbers, pass "
          "{float}",
          at(ColumnReader::kValue)};
    case Reading::Doubt::other_mark:
      return {
          "the values from {0} on have another decimal mark than the rest of the file; for numbers, pass "
          "{float}",
          at(ColumnReader::kValue)};
    default:
      return {};
  }
}

// `top_rows` is the most of any column.
Wording describe_intruder(const ColumnReader& column, std::size_t top_rows, const Records& records,
                          const CsvOptions& options) {
  constexpr std::uint64_t kFooterLines = 8;
  const Sighting& sighting = *column.sighting(ColumnReader::kIntruder);
  const Intruder& intruder = column.intruder();
  if (intruder.place == Intruder::Place::amount)
    return "kept {1} as text because of amounts like {0}; for numbers, pass {float}";
  if (intruder.place == Intruder::Place::name) {
    return "kept {1} as text because of {0}, which names a column; if files were joined, give them to optcol "
           "write one after another";
  }
  std::string advice;
  if (intruder.place == Intruder::Place::top) {
    advice = fmt::format("; if the header has more rows, pass --header-rows {}",
                         records.shape().header_rows + top_rows);
  } else if (intruder.place == Intruder::Place::remark) {
    advice = "; " + advise_on_remark(std::string_view(sighting.text).substr(1));
  } else if (intruder.place == Intruder::Place::bottom) {
    const std::optional<std::uint64_t> lines = records.lines_from(sighting.line);
    if (lines && *lines <= kFooterLines)
      advice = "; if that is a footer, " + advise_skip_footer(lines, options);
  }
  return fmt::format(
      "kept {{1}} as text because of values like {{0}}{}; if it stands for null, pass {}--null", advice,
      another_if(!options.nulls.empty()));
}

}  // namespace

void report_columns(std::span<const ColumnReader> columns, std::span<const std::string> names,
                    const Records& records, const CsvOptions& options) {
  Findings findings(records.notes());
  std::size_t top_rows = 0;
  for (const ColumnReader& column : columns) top_rows = std::max(top_rows, column.intruder().top_rows);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const ColumnReader& column = columns[i];
    const Reading& reading = column.reading();
    const auto add = [&](ColumnReader::Event event, const Wording& wording) {
      findings.add(wording, column.sighting(event), names[i]);
    };
    if (reading.type.id == TypeId::string) {
      const Sighting* intruder = column.sighting(ColumnReader::kIntruder);
      if (intruder != nullptr && intruder->notes == &records.notes())
        add(ColumnReader::kIntruder, describe_intruder(column, top_rows, records, options));
      if (const auto [wording, sighting] = describe_doubt(column, options); sighting != nullptr) {
        findings.add("kept {1} as text: " + wording, sighting, names[i]);
      }
      continue;
    }
    const Sighting* word = column.sighting(ColumnReader::kNullWord);
    const Sighting* nan = is_float(reading.type.id) ? nullptr : column.sighting(ColumnReader::kNan);
    if (word == nullptr || (nan != nullptr && nan->line < word->line)) word = nan;
    findings.add("read words like {0} as null in {1}; to choose the words, pass --null", word, names[i]);
    add(ColumnReader::kAmount, "read amounts like {0} as numbers in {1}");
    add(ColumnReader::kSpaces, "dropped the spaces around values like {0} in {1}");
    if (reading.type.id == TypeId::timestamp && !column.guess().is_stated()) {
      add(ColumnReader::kBareDate, "read dates like {0} as midnight in {1}");
    }
    if (reading.type.id == TypeId::date || reading.type.id == TypeId::timestamp) {
      add(ColumnReader::kDateRespelled,
          !column.guess().order_matters() ? "read values like {0} as dates in {1}"
          : reading.order == kDayFirst    ? "read dates like {0} with the day first in {1}"
                                          : "read dates like {0} with the month first in {1}");
      continue;
    }
    const Wording as_text = column.guess().is_stated() ? "" : "; to keep the text, pass {string}";
    if (reading.mark == kPoint) {
      add(ColumnReader::kPointRespelled, "read values like {0} as numbers in {1}" + as_text);
    } else {
      add(ColumnReader::kCommaRespelled,
          "read values like {0} as numbers with a decimal comma in {1}" + as_text);
    }
    if (reading.may_be_thousands) {
      add(ColumnReader::kValue,
          "read the points in {1} as decimal marks; if they stand between thousands, pass --decimal ,");
    }
    if (column.guess().zeros_may_matter()) {
      add(ColumnReader::kValue,
          "read {1} as numbers, which drops zeros at their ends, as of 3.10 beside 3.9" + as_text);
    }
  }
  findings.say();
}

void refuse_doubt(const ColumnReader& column, const std::string& name, const CsvOptions& options) {
  const auto [wording, sighting] = describe_doubt(column, options);
  if (sighting == nullptr || !column.guess().is_stated()) return;
  sighting->notes->refuse(sighting->line, fmt::format("in column {}, {}", excerpt(name),
                                                      fmt::format(fmt::runtime(wording), sighting->text)));
}

std::string describe_misfit(std::string_view text, const std::string& name, const ColumnReader& column,
                            const CsvOptions& options) {
  const Type& type = column.reading().type;
  std::string advice = options.table.fields.empty()
                           ? "mend it, or pass another --type, a --null or --bad-rows FILE"
                           : "a table's types cannot change, so mend it, or pass a --null or --bad-rows FILE";
  if (type.id == TypeId::date || type.id == TypeId::timestamp) {
    const std::optional<Moment> moment = parse_iso(trim(text));
    if (!moment) {
      advice = fmt::format("mend it, or pass {}--date-format or --bad-rows FILE",
                           another_if(!options.date_format.empty()));
    } else if (type.id == TypeId::timestamp && moment->has_offset == type.zone.empty()) {
      advice = moment->has_offset ? "it has a UTC offset, so the type needs a zone, as in timestamp(us,UTC)"
                                  : "it has no UTC offset, so the type's zone must be UTC, an offset or none";
    }
  }
  return fmt::format("{} in column {} does not fit the type {}; {}", excerpt(text), excerpt(name),
                     full_type_name({name, type, column.extension()}), advice);
}

}  // namespace optcol::csv
