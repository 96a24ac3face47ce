#include "input/charset.h"

#include <array>
#include <bitset>
#include <cstdint>
#include <numeric>
#include <utility>

#include "base/bytes.h"
#include "base/utf8.h"
#include "input/latin.h"

namespace optcol {
namespace {

// Eight letters make over half of Russian text. In other alphabets their codes make about a third.
bool reads_as_cyrillic(Bytes bytes) noexcept {
  constexpr std::string_view kCommonest = "\xEE\xE5\xE0\xE8\xED\xF2\xF1\xF0";
  std::bitset<256> seen;
  std::size_t letters = 0, common = 0, among_letters = 0;
  for (std::size_t i = 1; i < bytes.size(); ++i) {
    if (bytes[i] < 0xC0) continue;
    ++letters;
    seen[bytes[i] | 32] = true;
    among_letters += bytes[i - 1] >= 0xC0 ? 1 : 0;
    common += kCommonest.find(static_cast<char>(bytes[i] | 32)) != std::string_view::npos ? 1 : 0;
  }
  return seen.count() >= 15 && among_letters * 3 >= letters * 2 && common * 100 >= letters * 45;
}

// The East Asian code pages take two bytes a character, and each keeps its common characters under
// first bytes of its own. Distinct characters are counted, so that a repeated value weighs no more.
std::string_view double_byte_page(Bytes bytes) noexcept {
  constexpr std::size_t kEnough = 16;
  std::bitset<1 << 15> seen;
  std::array<std::size_t, 256> leads{};
  std::size_t pairs = 0, joined = 0, singles = 0, low_trails = 0;
  for (std::size_t i = 0, last_end = 0; i + 1 < bytes.size(); ++i) {
    if (bytes[i] < 0x80) continue;
    const std::uint8_t lead = bytes[i];
    const std::uint8_t trail = bytes[++i];
    if (trail < 0x40) {
      ++singles;
      continue;
    }
    ++pairs;
    joined += std::exchange(last_end, i + 1) == i - 1 ? 1 : 0;
    if (seen[(lead & 127) << 8 | trail]) continue;
    seen[(lead & 127) << 8 | trail] = true;
    ++leads[lead];
    low_trails += trail < 0xA1 ? 1 : 0;
  }
  const std::size_t distinct = seen.count();
  if (distinct < kEnough || joined * 3 < pairs || singles * 100 > pairs) return {};
  const auto percent = [&](int first, int last) {
    return std::accumulate(&leads[first], &leads[last] + 1, std::size_t{0}) * 100 / distinct;
  };
  const std::size_t symbols = percent(0xA1, 0xA3);
  if (percent(0x81, 0x98) >= 75 && percent(0xA1, 0xDF) <= 10) return "CP932";
  if (low_trails * 5 >= distinct)
    return percent(0xA1, 0xC6) >= 85 && percent(0xA4, 0xAF) >= 20 ? "CP950" : "";
  if (symbols + percent(0xB0, 0xC8) >= 95 && symbols < 30 && percent(0xC9, 0xFF) == 0) return "CP949";
  if (percent(0xA4, 0xA5) >= 5) return percent(0xA1, 0xCF) >= 75 && percent(0xD0, 0xD7) < 8 ? "EUC-JP" : "";
  return symbols + percent(0xB0, 0xD7) >= 75 && percent(0xB0, 0xBF) >= 20 && percent(0xD0, 0xD7) >= 8
             ? "GB18030"
             : "";
}

}  // namespace

std::string_view marked_encoding(std::string_view head) noexcept {
  using namespace std::string_view_literals;
  if (head.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (head.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (head.starts_with("\xFF\xFE")) return "UTF-16LE";
  return head.starts_with("\xFE\xFF") ? "UTF-16BE" : "";
}

std::string_view unmarked_utf16(std::string_view head) noexcept {
  if (head.size() % 2 != 0) return {};
  head = head.substr(0, 4096);
  std::size_t zeros[2] = {};
  std::size_t line_ends[2] = {};  // Those with a zero beside them, by the place of the zero.
  std::size_t bare_line_ends = 0;
  for (std::size_t i = 0; i < head.size(); ++i) {
    if (head[i] == '\0') ++zeros[i % 2];
    if (head[i] == '\n' || head[i] == '\r') ++(head[i ^ 1] == '\0' ? line_ends[(i ^ 1) % 2] : bare_line_ends);
  }
  const std::size_t side = zeros[1] > zeros[0] ? 1 : 0;
  const bool lines_agree =
      line_ends[side] > bare_line_ends + line_ends[1 - side] || zeros[side] * 2 == head.size();
  if (!lines_agree || zeros[side] * 8 <= head.size() || zeros[1 - side] * 8 > zeros[side]) return {};
  return side == 1 ? "UTF-16LE" : "UTF-16BE";
}

std::string_view likely_code_page(std::string_view bytes) {
  if (const std::string_view page = double_byte_page(bytes_of(bytes)); !page.empty()) return page;
  if (holds_utf8(bytes)) return {};
  if (const std::string_view page = likely_latin_page(bytes); !page.empty()) return page;
  return reads_as_cyrillic(bytes_of(bytes)) ? "Windows-1251" : "";
}

bool is_single_byte(std::string_view code_page) noexcept {
  return !code_page.starts_with("CP") && code_page != "EUC-JP" && code_page != "GB18030";
}

bool holds_utf8(std::string_view bytes) noexcept {
  std::size_t characters = 0;
  std::size_t strays = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (static_cast<std::uint8_t>(bytes[i]) >= 0x80) {
      const std::size_t length = bytes[i] >= '\xF0' ? 4 : bytes[i] >= '\xE0' ? 3 : 2;
      const bool whole = valid_utf8_prefix(bytes.substr(i, length)) == length;
      ++(whole ? characters : strays);
      if (whole) i += length - 1;
    }
  }
  return characters * 4 > strays;
}

}  // namespace optcol
