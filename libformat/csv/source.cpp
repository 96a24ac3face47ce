#include "csv/source.h"

#include <algorithm>

#include "base/fail.h"
#include "csv/sniff/names.h"

namespace optcol::csv {
namespace {

TableShape shape_of_input(Input& input, const CsvOptions& options, Notes& notes) {
  Window window(input, options.encoding, notes);
  window.hide_footer(options.skip_footer);
  return find_shape(window, options, notes);
}

}  // namespace

Source::Source(Input& from, const CsvOptions& options, const Limits& limits)
    : input(from), notes(from.name(), options.on_note), shape(shape_of_input(from, options, notes)) {
  Pass pass(*this, options, limits);
  std::vector<Cell> first = pass.records.first_row();
  if (first.empty() && (options.names.empty() || shape.header_rows != 0)) {
    fail(Error::Kind::input, "{}: there is no table: {}", input.name(),
         input.position() == 0                      ? "the input is empty"
         : options.skip || options.skip_footer != 0 ? "nothing is left of it after the skipped lines"
                                                    : "the input has no rows");
  }
  const bool header = shape.header_rows != 0;
  const std::uint64_t line = shape.lines_above + 1;
  if (!options.names.empty()) {
    names = options.names;
    named = names.size();
    return;
  }
  if (shape.row_names) first.insert(first.begin(), Cell{"row_name", 8, false});
  const std::size_t width = std::max(first.size(), shape.least_width);
  named = width;
  while (named > 1 && named <= first.size() && first[named - 1].size == 0 && (header || named == width))
    --named;
  if (!header) first.clear();
  names = name_columns(first, width, named, options.all_text, line, notes);
}

Pass::Pass(Source& source, const CsvOptions& options, const Limits& limits, ByteSink* bad_rows)
    : window(source.input, options.encoding, source.notes),
      records(window, source.shape, options, limits, source.notes, bad_rows) {
  window.hide_footer(options.skip_footer);
  window.skip_lines(source.shape.lines_above);
  records.set_columns(source.names, source.named);
}

}  // namespace optcol::csv
