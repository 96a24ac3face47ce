// Words for what happened to the columns: one note for each kind of guess, however many it concerns.
#pragma once

#include <span>
#include <string>

#include "csv/values/column_reader.h"
#include "input/notes.h"

namespace optcol::csv {

// Gives the notes that concern the file of `records`, which are at their end.
void report_columns(std::span<const ColumnReader> columns, std::span<const std::string> names,
                    const Records& records, const CsvOptions& options);

// Throws Error::Kind::input if the column's type is stated and its values can be read in two ways.
void refuse_doubt(const ColumnReader& column, const std::string& name, const CsvOptions& options);

// Why `text` is not a value of a stated type.
std::string describe_misfit(std::string_view text, const std::string& name, const ColumnReader& column,
                            const CsvOptions& options);

}  // namespace optcol::csv
