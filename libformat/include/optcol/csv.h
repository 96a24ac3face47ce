// Converts CSV to an optcol file; docs/csv.md gives the rules. Calls share no state.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "optcol/schema.h"
#include "optcol/writer.h"

namespace optcol {

struct CsvProgress {
  unsigned pass = 1;              // 2 when a late value has contradicted a guess.
  std::uint64_t rows = 0;         // In this pass.
  std::uint64_t bytes_read = 0;   // In this pass, of the input as it is stored.
  std::uint64_t bytes_total = 0;  // 0 if unknown, as for a pipe.
};

// Whatever is absent or empty is found from the input.
struct CsvOptions {
  static constexpr char kNoQuote = '\0';
  static constexpr const char* kWhitespace = "whitespace";

  std::optional<char> delimiter{};      // An ASCII character, as are the next two.
  std::optional<char> quote{};          // kNoQuote makes quotes plain text.
  std::optional<char> escape{};         // Usually a backslash. Never guessed.
  std::optional<bool> header{};         // Without one, the columns are column1, column2 and so on.
  std::optional<std::uint64_t> skip{};  // Lines above the table.
  std::string encoding{};               // Any name that iconv knows.

  bool all_text = false;  // Columns not named in `types` are strings.
  std::vector<std::pair<std::string, Type>>
      types{};                       // By column name. A value that does not fit is an error.
  std::vector<std::string> nulls{};  // Null in every column, instead of NA, NULL and so on.
  std::optional<char> decimal{};     // '.' or ','
  std::string date_format{};         // As for strptime: "%d/%m/%Y", "%m/%d/%y %I:%M %p".

  // Both are called on the calling thread, and may throw to cancel the conversion.
  // A note is one line that reports a guess: "FILE:LINE: what was done".
  std::function<void(const std::string&)> on_note{};
  // Called for about every megabyte, and several times a second while a pipe is silent.
  std::function<void(const CsvProgress&)> on_progress{};

  // Of a table that the rows are to join. Its types hold where no other option gives one.
  Schema table{};

  // In place of `delimiter`, as --delimiter takes it: "||", "\\x01", or kWhitespace for aligned columns.
  std::string delimiter_text{};
  std::string comment{};             // Lines that start so are skipped, anywhere outside quotes.
  std::uint64_t skip_footer = 0;     // Lines at the end to drop. Blank ones do not count.
  std::uint64_t header_rows = 0;     // The first gives the names. Implies `header`.
  std::vector<std::string> names{};  // Of the columns, in place of the header's.
  std::string bad_rows{};            // The path of a file for the rows that would be errors.
};

struct CsvResult {
  std::uint64_t rows = 0;
  std::size_t columns = 0;
  std::uint64_t input_bytes = 0;  // As stored, so before any decompression.
  std::uint64_t output_bytes = 0;
};

// `input` is a path, or "-" for standard input. `output` changes only if the whole conversion succeeds,
// and may not be the same file, nor existing data of another format. Throws Error::Kind::usage for bad
// options, Error::Kind::input for bad data ("FILE:LINE: what, and what to do") and Error::Kind::io.
OPTCOL_API CsvResult convert_csv(const std::string& input, const std::string& output,
                                 const CsvOptions& csv = {}, const WriterOptions& writer = {});

}  // namespace optcol
