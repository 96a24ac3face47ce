// Turns one column's cells into values under the current reading, and goes on testing the guess that
// the reading came from. Belongs to one thread.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "csv/records.h"
#include "csv/values/guess.h"
#include "csv/values/intruder.h"
#include "optcol/batch.h"

namespace optcol::csv {

// The first cell of some kind in a column.
struct Sighting {
  Notes* notes;  // Of its file.
  std::uint64_t line;
  std::string text;  // An excerpt.
};

class ColumnReader {
 public:
  enum Event : std::uint8_t {
    kValue,
    kNullWord,
    kNan,
    kSpaces,
    kPointRespelled,  // A number that is not plain, if the decimal mark is a point.
    kCommaRespelled,
    kDateRespelled,
    kBareDate,  // One without a time.
    kAmount,
    kIntruder,  // The text that cost the column its type.
  };

  // `known` is the column of the table that the rows are to join, or null.
  ColumnReader(const Rules& rules, std::optional<Type> stated, std::string_view name, const Field* known)
      : rules_(rules), guess_(rules, std::move(stated), name), known_(known) {}

  // Reads the batch's column `index` into `out`. Returns the first row that does not fit the reading, if
  // any; `out` is then of no use. The guess takes in all rows either way.
  std::optional<std::size_t> read(Records& records, std::size_t index, Column& out);

  // The rows of the batch that do not fit a stated type under the current reading.
  std::vector<std::size_t> find_misfits(Records& records, std::size_t index);

  // Text and binary take any cell, unless the table says that they are JSON or UUIDs.
  bool takes_any_cell() const;

  // Takes the reading that all cells so far allow. Returns false if it gives other values than the last.
  bool update(const MarkVotes& marks);

  const Guess& guess() const noexcept { return guess_; }
  const Reading& reading() const noexcept { return reading_; }
  // The extension type that the values get from the table.
  Metadata extension() const;
  bool all_missing() const noexcept { return all_missing_; }
  const Intruder& intruder() const noexcept { return intruder_; }
  // Null if there is none.
  const Sighting* sighting(Event event) const noexcept;

 private:
  bool has_known_type() const { return known_ != nullptr && known_->type == reading_.type; }
  bool is_null(const Cell& cell) const noexcept;
  Guess::Fit learn(const Cell& cell, std::size_t row);
  void sight(Event event, const Cell& cell, std::size_t row);
  void learn_all(std::span<const Cell> cells, std::size_t first);

  void read_text(std::span<const Cell> cells, Column& out) const;
  std::optional<std::size_t> read_binary(std::span<const Cell> cells, Column& out);
  std::optional<std::size_t> read_uuids_or_json(std::span<const Cell> cells, Column& out);
  template <class T, class Shortcut, class Convert>
  std::optional<std::size_t> read_values(std::span<const Cell> cells, Column& out, Shortcut shortcut,
                                         Convert convert);
  template <class T>
  std::optional<std::size_t> read_integers(std::span<const Cell> cells, Column& out);

  std::optional<std::size_t> read_typed(std::span<const Cell> cells, Column& out);

  const Rules& rules_;
  Guess guess_;
  const Field* known_;
  Reading reading_;
  Intruder intruder_;
  bool all_missing_ = true;
  std::uint16_t sighted_ = 0;  // One bit for each Event.
  std::vector<std::pair<Event, Sighting>> sightings_;

  // During read().
  Records* records_ = nullptr;
  std::size_t index_ = 0;
  std::span<const Cell> cells_;
  std::vector<std::size_t>* misfits_ = nullptr;  // If set, reading goes on past them.
  Parsed* parsed_ = nullptr;
};

}  // namespace optcol::csv
