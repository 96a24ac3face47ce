#include "csv/split/splitter.h"

#include <algorithm>

#include "base/ascii.h"

namespace optcol::csv {
namespace {

bool only_spaces(std::string_view text) noexcept {
  return text.find_first_not_of(" \t") == std::string_view::npos;
}

// Writes what an escape character and `c` stand for.
char* unescape(char escape, char c, char* out) noexcept {
  using namespace std::string_view_literals;
  const std::size_t control = escape == '\\' ? "ntr0bfv"sv.find(c) : std::string_view::npos;
  if (control != std::string_view::npos) {
    c = "\n\t\r\0\b\f\v"[control];
  } else if (is_digit(c) || is_letter(c) || (c & 128) != 0) {
    *out++ = escape;  // It escapes nothing, as in C:\Users.
  }
  *out++ = c;
  return out;
}

}  // namespace

void Splitter::restart(const Dialect& dialect) {
  dialect_ = dialect;
  text_ = {};
  scan_ = {};
  for (Buffer* ends : {&cell_ends_, &row_ends_}) {
    ends->clear();
    ends->push(std::uint32_t{0});
  }
}

void Splitter::scan(std::string_view text) {
  constexpr std::size_t kPiece = 64 << 10;  // Bounds the room that the worst case needs.
  const auto kernel = dialect_.is_unusual() ? scan_bytes : kernels<ScanKernels>().scan;
  for (std::size_t from = text_.size(); from < text.size(); from += kPiece) {
    const std::size_t room = std::min(kPiece, text.size() - from) + 64;
    scan_.cell_ends = cell_ends_.extend<std::uint32_t>(room);
    scan_.row_ends = row_ends_.extend<std::uint32_t>(room);
    kernel(dialect_, text.substr(0, from + kPiece), from, scan_);
    cell_ends_.resize(reinterpret_cast<std::uint8_t*>(scan_.cell_ends) - cell_ends_.data());
    row_ends_.resize(reinterpret_cast<std::uint8_t*>(scan_.row_ends) - row_ends_.data());
  }
  text_ = text;
}

bool Splitter::finish() {
  if (in_quotes()) return false;
  if (start(open_row()) < text_.size()) {
    cell_ends_.push(static_cast<std::uint32_t>(text_.size() + 1) | (scan_.rewrite ? Scan::kRewrite : 0));
    row_ends_.push(++scan_.cells);
  }
  return true;
}

std::string_view Splitter::unspaced(std::uint32_t cell) const noexcept {
  std::string_view text = raw(cell);
  while (dialect_.spaced && text.starts_with(' ')) text.remove_prefix(1);
  if (dialect_.aligned) {
    text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
    return text.substr(0, text.find_last_not_of(" \t") + 1);
  }
  const std::size_t end = start(cell + 1) - 1;
  if (!dialect_.long_delimiter.empty() && end < text_.size() && text_[end] == dialect_.delimiter)
    text.remove_suffix(std::min(dialect_.long_delimiter.size() - 1, text.size()));
  return text;
}

Cell Splitter::cell(std::uint32_t index, Buffer& scratch) const {
  if (needs_rewrite(index)) return rewrite(index, scratch);
  const std::string_view text = unspaced(index);
  const auto size = static_cast<std::uint32_t>(text.size());
  if (size != 0 && text[0] == dialect_.quote) return {text.data() + 1, size - 2, true};
  return {text.data(), size, false};
}

void Splitter::gather(std::span<const Row> rows, std::uint32_t column, Cell* out, Buffer& scratch) const {
  const std::uint32_t* ends = cell_ends_.as<std::uint32_t>().data() + column;
  const char* text = text_.data();
  const int quote = dialect_.quote ? *dialect_.quote : 256;
  const std::uint32_t spaced = dialect_.spaced || dialect_.has_wide_delimiter() ? Scan::kRewrite : 0;
  for (const Row row : rows) {
    if (column >= row.count) [[unlikely]] {
      *out++ = {text, 0, false};
    } else if (const std::uint32_t end = ends[row.first + 1]; ((end | spaced) & Scan::kRewrite) != 0)
        [[unlikely]] {
      *out++ = cell(row.first + column, scratch);
    } else {
      const std::uint32_t begin = ends[row.first] & ~Scan::kRewrite;
      const std::uint32_t size = end - 1 - begin;
      const std::uint32_t quoted =
          static_cast<std::uint32_t>(size != 0) & static_cast<std::uint32_t>(text[begin] == quote);
      *out++ = {text + begin + quoted, size - 2 * quoted, quoted != 0};
    }
  }
}

// Requires a cell that starts with a quote and closes it.
std::size_t Splitter::closing_quote(std::string_view raw) const noexcept {
  for (std::size_t i = 1;; ++i) {
    if (raw[i] == dialect_.quote && (i + 1 == raw.size() || raw[i + 1] != dialect_.quote)) return i;
    if (raw[i] == dialect_.quote || raw[i] == dialect_.escape) ++i;
  }
}

Splitter::Stray Splitter::judge_stray(std::uint32_t cell) const noexcept {
  const std::string_view text = unspaced(cell);
  const std::size_t close = closing_quote(text);
  if (only_spaces(text.substr(close + 1))) return Stray::spaces;
  if (text[close - 1] == '\\' && !dialect_.escape) return Stray::escaped;
  const std::string_view delimiter =
      dialect_.long_delimiter.empty() ? std::string_view(&dialect_.delimiter, 1) : dialect_.long_delimiter;
  return std::min(text.find(delimiter), text.find_first_of("\r\n")) < close ? Stray::ambiguous : Stray::text;
}

Cell Splitter::rewrite(std::uint32_t index, Buffer& scratch) const {
  std::string_view text = unspaced(index);
  if (dialect_.escape == '\\' && text == "\\N") return {text.data(), 0, false};
  bool quoted = text[0] == dialect_.quote;
  if (quoted && std::binary_search(scan_.strays.begin(), scan_.strays.end(), index)) {
    const std::size_t close = closing_quote(text);
    quoted = only_spaces(text.substr(close + 1));
    if (quoted) text = text.substr(0, close + 1);
  }
  if (quoted) text = text.substr(1, text.size() - 2);

  scratch.reserve(text_.size());
  char* const first = scratch.extend<char>(text.size());
  char* out = first;
  if (!dialect_.escape) {
    for (std::size_t at = 0; quoted && (at = text.find(*dialect_.quote)) != std::string_view::npos;
         text.remove_prefix(at + 2)) {
      out += text.copy(out, at + 1);
    }
    out += text.copy(out, text.size());
  } else {
    for (std::size_t i = 0; i < text.size(); ++i) {
      if (text[i] == dialect_.escape && i + 1 < text.size()) {
        out = unescape(*dialect_.escape, text[++i], out);
      } else {
        *out++ = text[i];
        if (quoted && text[i] == dialect_.quote) ++i;
      }
    }
  }
  return {first, static_cast<std::uint32_t>(out - first), quoted};
}

}  // namespace optcol::csv
