// Assertions on the result of converting some text.
#pragma once

#include <doctest/doctest.h>

#include <string>
#include <string_view>

#include "support/import.h"

namespace optcol::csv {

// The table has these names and rows, and a note that holds `note`; no note at all if that is empty.
inline void expect_table(const std::string& text, std::string_view names, std::string_view rows,
                         std::string_view note = "", const CsvOptions& options = {}) {
  const Imported imported = import_text(text, options);
  INFO(text.substr(0, 200), "\nnotes: ", imported.notes);
  CHECK(imported.names == names);
  CHECK(imported.rows == rows);
  CHECK((note.empty() ? imported.notes.empty() : has(imported.notes, note)));
}

inline void expect_refusal(const std::string& text, std::string_view words, const CsvOptions& options = {},
                           const Limits& limits = {}) {
  const Imported imported = import_text(text, options, limits);
  INFO(text.substr(0, 200), "\nerror: ", imported.error);
  CHECK(has(imported.error, words));
  CHECK(imported.file.empty());
}

}  // namespace optcol::csv
