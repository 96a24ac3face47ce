#include "csv/values/report.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "csv/values/spelling.h"
#include "types/types.h"

namespace optcol::csv {
namespace {

// What is said of a sighting, with {0} for its text and {1} for the columns.
using Wording = std::string;

class Findings {
 public:
  void add(const Wording& wording, const Sighting* sighting, const std::string& name) {
    if (sighting == nullptr) return;
    Finding& finding = findings_[wording];
    // The column of the earliest sighting is named first.
    const bool earliest = finding.first == nullptr || sighting->line < finding.first->line;
    finding.names.push_back(&name);
    if (earliest) {
      finding.first = sighting;
      std::swap(finding.names.front(), finding.names.back());
    }
  }

  void say(Notes& notes) const {
    std::multimap<std::uint64_t, std::string> by_line;
    for (const auto& [wording, finding] : findings_) {
      by_line.emplace(finding.first->line,
                      fmt::format(fmt::runtime(wording), finding.first->text, list(finding.names)));
    }
    for (const auto& [line, text] : by_line) notes.say(line, text);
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

  std::map<Wording, Finding> findings_;
};

std::pair<Wording, const Sighting*> describe_doubt(const ColumnReader& column) {
  // In the order of Reading::Doubt, each with the sighting that shows it best.
  constexpr std::pair<std::string_view, ColumnReader::Event> kDoubts[] = {
      {"numbers like {0} may have decimals or thousands; pass --decimal . or --decimal ,",
       ColumnReader::kCommaRespelled},
      {"dates like {0} may have the day or the month first; pass --date-format, such as %d/%m/%Y",
       ColumnReader::kDateRespelled},
      {"dates like {0} have no century; pass --date-format, such as %d/%m/%y", ColumnReader::kDateRespelled},
      {"the times from {0} on differ in their UTC offsets; to keep only the instants, pass --type "
       "'COLUMN=timestamp(us,UTC)'",
       ColumnReader::kValue},
      {"the values from {0} on look like versions, where 1.10 is not 1.1; for numbers, pass --type "
       "COLUMN=float64",
       ColumnReader::kValue}};
  if (column.reading().doubt == Reading::Doubt::none) return {};
  const auto [wording, event] = kDoubts[static_cast<int>(column.reading().doubt) - 1];
  return {Wording(wording),
          column.sighting(column.sighting(event) != nullptr ? event : ColumnReader::kValue)};
}

}  // namespace

void report_columns(std::span<const ColumnReader> columns, std::span<const std::string> names, Notes& notes) {
  Findings findings;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const ColumnReader& column = columns[i];
    const Reading& reading = column.reading();
    const auto add = [&](ColumnReader::Event event, const Wording& wording) {
      findings.add(wording, column.sighting(event), names[i]);
    };
    if (reading.type.id == TypeId::string) {
      add(ColumnReader::kOddOne,
          "kept {1} as text because of values like {0}; if that stands for null, pass --null");
      if (const auto [wording, sighting] = describe_doubt(column); sighting != nullptr) {
        findings.add("kept {1} as text: " + wording, sighting, names[i]);
      }
      continue;
    }
    const Sighting* word = column.sighting(ColumnReader::kNullWord);
    const Sighting* nan = is_float(reading.type.id) ? nullptr : column.sighting(ColumnReader::kNan);
    if (word == nullptr || (nan != nullptr && nan->line < word->line)) word = nan;
    findings.add("read words like {0} as null in {1}; to choose the words, pass --null", word, names[i]);
    add(ColumnReader::kSpaces, "dropped the spaces around values like {0} in {1}");
    if (reading.type.id == TypeId::timestamp && !column.guess().is_stated()) {
      add(ColumnReader::kBareDate, "read dates like {0} as midnight in {1}");
    }
    if (reading.type.id == TypeId::date || reading.type.id == TypeId::timestamp) {
      add(ColumnReader::kDateRespelled,
          !column.guess().order_matters() ? "read values like {0} as dates in {1}"
          : reading.order == kDayFirst    ? "read dates like {0} with the day first in {1}"
                                          : "read dates like {0} with the month first in {1}");
    } else if (reading.mark == kPoint) {
      add(ColumnReader::kPointRespelled, "read values like {0} as numbers in {1}");
    } else {
      add(ColumnReader::kCommaRespelled, "read values like {0} as numbers with a decimal comma in {1}");
    }
  }
  findings.say(notes);
}

void refuse_doubt(const ColumnReader& column, const std::string& name, const Notes& notes) {
  const auto [wording, sighting] = describe_doubt(column);
  if (sighting == nullptr || !column.guess().is_stated()) return;
  notes.refuse(sighting->line, fmt::format("in column {}, {}", excerpt(name),
                                           fmt::format(fmt::runtime(wording), sighting->text)));
}

std::string describe_misfit(std::string_view text, const std::string& name, const Type& type,
                            bool joins_table) {
  std::string_view advice = joins_table ? "a table's types cannot change, so mend it, or pass a --null"
                                        : "mend it, or pass another --type or a --null";
  if (type.id == TypeId::date || type.id == TypeId::timestamp) {
    const std::optional<Moment> moment = parse_iso(trim(text));
    if (!moment) {
      advice = "mend it, or pass --date-format";
    } else if (type.id == TypeId::timestamp && moment->has_offset == type.zone.empty()) {
      advice = moment->has_offset ? "it has a UTC offset, so the type needs a zone, as in timestamp(us,UTC)"
                                  : "it has no UTC offset, so the type's zone must be UTC, an offset or none";
    }
  }
  return fmt::format("{} in column {} does not fit the type {}; {}", excerpt(text), excerpt(name),
                     type.name(), advice);
}

}  // namespace optcol::csv
