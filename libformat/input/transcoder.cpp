#include "input/transcoder.h"

#include <algorithm>
#include <cerrno>

#include "base/ascii.h"
#include "base/bytes.h"
#include "base/utf8.h"
#include "input/charset.h"

namespace optcol {
namespace {

constexpr std::string_view kEncodingAdvice =
    "pass --encoding, such as windows-1252, windows-1251, cp932, gbk or cp949";

bool is_ascii(std::string_view text) noexcept {
  std::uint8_t all = 0;
  for (const std::uint8_t byte : bytes_of(text)) all |= byte;
  return all < 128;
}

std::string_view ascii_start(std::string_view text) noexcept {
  return {text.begin(), std::ranges::find_if(text, [](char c) { return (c & 128) != 0; })};
}

// How many of the last bytes might be an incomplete character.
std::size_t cut_character(Bytes bytes) noexcept {
  for (std::size_t count = 1; count <= std::min<std::size_t>(3, bytes.size()); ++count) {
    const std::uint8_t byte = bytes[bytes.size() - count];
    if (byte >= 0xC0) return count;
    if (byte < 0x80) break;
  }
  return 0;
}

}  // namespace

Transcoder::Transcoder(ByteStream& stream, const std::string& encoding, CodePages code_pages)
    : stream_(stream), code_pages_(code_pages), is_stated_(!encoding.empty()), may_guess_(!is_stated_) {
  const auto is = [&](std::string_view name) { return equals_folded(encoding, name); };
  if (!encoding.empty() && !is("utf-8") && !is("utf8") && !is("utf-8-sig")) {
    start_iconv(is("latin-1") ? "latin1" : std::string_view(encoding));
  }
}

Transcoder::~Transcoder() {
  if (converter_) iconv_close(*converter_);
}

void Transcoder::start_iconv(std::string_view encoding) {
  encoding_ = encoding;
  iconv_t opened = iconv_open("UTF-8", encoding_.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    fail(Error::Kind::usage, "the encoding \"{}\" is unknown; iconv -l lists the names", encoding);
  }
  converter_ = opened;
}

std::optional<Transcoder::Remark> Transcoder::read(Buffer& out) {
  const std::size_t start = out.size();
  out.append(held_.view());
  held_.clear();
  const std::size_t count = stream_.read({out.extend(kBlockBytes), kBlockBytes});
  out.resize(out.size() - kBlockBytes + count);
  ended_ = count < kBlockBytes;

  if (!std::exchange(started_, true) && may_guess_) {
    const std::string_view head = out.view().substr(start);
    if (const std::string_view marked = marked_encoding(head); !marked.empty()) {
      start_iconv(marked);
    } else if (const std::string_view unmarked = unmarked_utf16(head); !unmarked.empty()) {
      start_iconv(unmarked);
      return convert(out, start)
          .value_or(Remark{start, fmt::format("read the text as {}; if it is not, pass --encoding", unmarked),
                           false});
    }
  }
  return converter_ ? convert(out, start) : check_utf8(out, start);
}

std::optional<Transcoder::Remark> Transcoder::check_utf8(Buffer& out, std::size_t start) {
  const std::string_view block = out.view().substr(start);
  if (may_guess_ && is_ascii(block)) return std::nullopt;
  const std::string_view whole =
      block.substr(0, block.size() - (ended_ ? 0 : cut_character(bytes_of(block))));
  if (is_utf8(whole)) {
    may_guess_ = may_guess_ && is_ascii(whole);
    held_.append(block.substr(whole.size()));
    out.resize(start + whole.size());
    return std::nullopt;
  }

  const std::size_t valid = valid_utf8_prefix(block);
  const std::string_view code_page =
      may_guess_ && code_pages_ == CodePages::guess ? likely_code_page(block) : "";
  if (code_page.empty()) {
    const auto byte = static_cast<std::uint8_t>(block[valid]);
    const bool mixed = !may_guess_ || is_utf8(block.substr(valid + 1, whole.size() - valid - 1));
    return Remark{
        start + valid,
        mixed
            ? fmt::format("byte 0x{:02X} is not UTF-8, unlike the other text; mend it, or pass {}--encoding",
                          byte, is_stated_ ? "another " : "")
            : fmt::format("byte 0x{:02X} is not UTF-8; {}", byte, kEncodingAdvice),
        true};
  }
  const std::size_t ascii = ascii_start(block).size();
  start_iconv(code_page);
  const std::optional<Remark> fault = convert(out, start);
  guessed_single_bytes_ = is_single_byte(code_page);
  return fault.value_or(
      Remark{start + ascii,
             fmt::format("the text is not UTF-8, so it was read as {}; if that is wrong, pass --encoding",
                         code_page),
             false});
}

std::optional<Transcoder::Remark> Transcoder::convert(Buffer& out, std::size_t start) {
  raw_.clear();
  raw_.append(out.view().substr(start));
  out.resize(start);
  // Such a code page accepts nearly any bytes, so the guess must be checked against later ones.
  if (guessed_single_bytes_ && holds_utf8(raw_.view())) {
    out.append(ascii_start(raw_.view()));
    return Remark{
        out.size(),
        fmt::format("the text turns to UTF-8 near here, after {}; mend it, or pass --encoding", encoding_),
        true};
  }

  char* from = reinterpret_cast<char*>(raw_.data());
  std::size_t left = raw_.size();
  const auto run = [&](char** source) {
    int error = E2BIG;
    while (error == E2BIG) {
      std::size_t room = left * 2 + 64;
      char* to = out.extend<char>(room);
      error = iconv(*converter_, source, &left, &to, &room) == static_cast<std::size_t>(-1) ? errno : 0;
      out.resize(out.size() - room);
    }
    return error;
  };
  const int error = run(&from);
  if (error != 0 && (error != EINVAL || ended_)) {
    return Remark{
        out.size(),
        error == EINVAL
            ? fmt::format("the input ends within a character of {}", encoding_)
            : fmt::format("the text is not valid {}; mend it, or pass another --encoding", encoding_),
        true};
  }
  held_.append(from, left);
  if (ended_) run(nullptr);  // Some converters hold a letter back, in case an accent follows.
  return std::nullopt;
}

}  // namespace optcol
