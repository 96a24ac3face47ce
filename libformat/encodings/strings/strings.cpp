#include "encodings/strings/strings.h"

#include "base/bits.h"
#include "encodings/strings/shared.h"

namespace optcol {

void Units::copy(std::size_t first, std::size_t end, std::size_t held, Buffer& out) const {
  const std::size_t count = offsets[end] - offsets[first];
  if (width == symbols::Width::bits8) return out.append(data + offsets[first], count);
  append_bits(out, out.size() * 8 - held % 2 * 4, data, std::size_t{offsets[first]} * 12, count * 12);
}

Stream write_units(const Units& units, Rows rows, const Sharing* sharing) {
  if (sharing != nullptr) return write_shared(*sharing, units, rows);
  StreamWriter writer(units.encoding, rows);
  const std::uint64_t body = symbols::code_bytes(units.width, units.offsets.back() - units.offsets.front());
  writer.reserve(body + body / 64 + units.offsets.size());
  std::size_t first = 0;
  for (std::uint32_t room = writer.room(); room != 0; room = writer.room()) {
    PageTally tally(units.width);
    tally.add(units.length(first));
    std::uint32_t count = 1;
    for (; count < room; ++count) {
      tally.add(units.length(first + count));
      if (tally.bytes() > kPageBytes) break;
    }
    writer.add_page(count, [&](Buffer& out) {
      Lengths::write(units.offsets.subspan(first, count + 1), out);
      units.copy(first, first + count, 0, out);
    });
    first += count;
  }
  return std::move(writer).finish();
}

void StringDecoder::report_page(PageValues page, ColumnReport& report) const {
  const std::size_t body = Lengths(page).body().size();
  report.code_bytes += body;
  report.offset_bytes += page.bytes.size() - body;
}

void StringDecoder::check_size(std::uint64_t bytes) const {
  if (bytes > most_bytes_)
    corrupt("a page holds {} bytes of values, but its chunk only {}", bytes, most_bytes_);
}

void StringDecoder::check_body(const Lengths& lengths, std::uint64_t bytes) {
  if (lengths.body().size() != bytes) {
    corrupt("the lengths call for {} bytes, but the page has {}", bytes, lengths.body().size());
  }
}

void StringDecoder::finish_page(Column& out, std::uint32_t count, bool ascii) const {
  if (out.data.size() > kMaxColumnBytes) corrupt("the values take 2 GiB or more");
  if (utf8_ && !ascii && !all_utf8({out.data.data(), out.offsets.as<std::uint32_t>().last(count + 1)})) {
    corrupt("a string is not valid UTF-8");
  }
  out.rows += count;
}

}  // namespace optcol
