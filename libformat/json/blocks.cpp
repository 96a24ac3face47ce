#include "json/blocks.h"

#include <fmt/format.h>

#include <algorithm>

namespace optcol::json {
namespace {

constexpr const char* kTrailingComma = "a comma comes before a closing bracket, which JSON does not allow";

std::string found_at(std::string_view rest) {
  constexpr std::size_t kEnough = 200;  // More than an excerpt shows.
  rest = rest.substr(0, kEnough);
  rest = rest.substr(0, rest.find_first_of("\r\n"));
  if (rest.starts_with("//") || rest.starts_with("/*") || rest.starts_with('#'))
    return "a comment, which JSON cannot have";
  return rest.empty() ? "the end of the line" : excerpt(rest);
}

}  // namespace

Refusal describe_fault(std::string_view text, JsonRead read) {
  using Fault = JsonRead::Fault;
  if (!text.starts_with('{'))
    return {text.data(), "expected a record, which is an object in { }, but found " + found_at(text)};
  const std::string_view rest = text.substr(read.end);
  const auto expected = [&](std::string_view what) -> Refusal {
    return {rest.data(), fmt::format("expected {}, but found {}", what, found_at(rest))};
  };
  // What follows a line that was cut short is the next record, which is not to blame.
  const bool meets_record = rest.starts_with('{') && read.end != 0 && text[read.end - 1] == '\n';
  switch (meets_record && read.fault != Fault::too_deep ? Fault::cut_short : read.fault) {
    case Fault::cut_short:
      return {text.data(), "the record that starts here is never closed; is it cut short?"};
    case Fault::too_deep:
      return {rest.data(), fmt::format("arrays and objects are nested past the limit of {}", kMaxDepth)};
    case Fault::no_value:
    case Fault::no_key:
      if ((rest[0] == '}' || rest[0] == ']') && text[text.find_last_not_of(" \t\r\n", read.end - 1)] == ',')
        return {rest.data(), kTrailingComma};
      return expected(read.fault == Fault::no_key ? "a key in double quotes" : "a JSON value");
    case Fault::no_colon:
      return expected("a colon after the key");
    case Fault::no_comma:
      return expected("a comma or a closing bracket");
    case Fault::bad_number:
      return {rest.data(), "a number is malformed at " + found_at(rest)};
    case Fault::not_finite:
      return {rest.data(), "JSON has no NaN or Infinity; write null, or put it in quotes and pass --type"};
    case Fault::bad_escape:
      return {rest.data(), "a backslash in a string starts no escape of JSON, at " + found_at(rest)};
    case Fault::control_character:
      return {rest.data(),
              rest[0] == '\n' || rest[0] == '\r'
                  ? "a string is not closed on its line; a line break in it must be written \\n"
                  : fmt::format("a string holds a control character, which must be written \\u{:04x}",
                                int{rest[0]})};
    case Fault::none:
      break;
  }
  return {text.data(), "the record is not valid JSON"};
}

BlockReader::BlockReader(Input& input, const std::string& encoding, const Limits& limits, Notes& notes)
    : limits_(limits), notes_(notes), window_(input, encoding, notes, CodePages::refuse) {}

// Steps over a byte-order mark, a separator, or a bracket or a comma of the records' array, if one is next.
bool BlockReader::take_punctuation(std::string_view rest) {
  constexpr std::string_view kMark = "\uFEFF";
  if (expect_ == Expect::record && rest.starts_with(kMark)) {  // Files were joined.
    at_ += kMark.size();
    return true;
  }
  if (rest[0] == kRecordSeparator && (expect_ == Expect::anything || expect_ == Expect::record)) {
    expect_ = Expect::record;
  } else if (expect_ == Expect::anything) {
    expect_ = rest[0] == '[' ? Expect::first_item : Expect::record;
    if (expect_ == Expect::record) return false;
    array_line_ = window_.line_at(at_);
  } else if (expect_ == Expect::end) {
    throw Refusal(rest.data(),
                  "only one array of records can be read, but it is followed by " + found_at(rest));
  } else if (rest[0] == ']' && (expect_ == Expect::first_item || expect_ == Expect::comma)) {
    expect_ = Expect::end;
  } else if (rest[0] == ']' && expect_ == Expect::item) {
    throw Refusal(rest.data(), kTrailingComma);
  } else if (expect_ == Expect::comma) {
    if (rest[0] != ',') throw Refusal(rest.data(), "expected a comma or ], but found " + found_at(rest));
    expect_ = Expect::item;
  } else {
    return false;
  }
  ++at_;
  return true;
}

// No string holds a line feed, and within a value } is never followed by {. So a line that ends so ends a
// record, and nothing else of it has to be looked at.
std::optional<std::size_t> BlockReader::end_of_line(std::string_view text) {
  if (line_feed_ <= at_) line_feed_ = std::min(text.find('\n', at_), text.size());
  const std::size_t next = skip_json_space(text, line_feed_);
  if (next == text.size() || text[next] != '{' || line_feed_ - at_ > limits_.record_bytes)
    return std::nullopt;
  std::size_t end = line_feed_;
  while (is_json_space(text[end - 1])) --end;
  return text[end - 1] == '}' ? std::optional(end) : std::nullopt;
}

void BlockReader::check_size(const char* record, std::size_t bytes) const {
  if (bytes <= limits_.record_bytes) return;
  throw Refusal(record,
                fmt::format("the record is past the limit of {} MiB; if it wraps an array of records, "
                            "pass only that",
                            limits_.record_bytes >> 20));
}

// Nothing if the window ends first.
std::optional<std::size_t> BlockReader::end_of_record(std::string_view text) {
  const std::string_view rest = text.substr(at_);
  if (rest[0] != '{') throw describe_fault(rest, {});
  if (expect_ == Expect::record) {
    if (const std::optional<std::size_t> end = end_of_line(text)) return end;
  }
  const JsonRead read = read_json(rest, kMaxDepth);
  check_size(rest.data(), read.end);
  if (read.sound()) return at_ + read.end;
  // A fault is described by the text after it, which must not depend on where the window ends.
  if (window_.ended() || rest.size() - read.end > kPadding) throw describe_fault(rest, read);
  return std::nullopt;
}

// Returns false if the window has no more.
bool BlockReader::step(std::string_view text, std::vector<std::string_view>& records) {
  at_ = skip_json_space(text, at_);
  if (at_ == text.size()) return false;
  if (take_punctuation(text.substr(at_))) return true;
  const std::optional<std::size_t> end = end_of_record(text);
  if (!end) return false;
  records.push_back(text.substr(at_, *end - at_));
  at_ = *end;
  has_records_ = true;
  if (expect_ != Expect::record) expect_ = Expect::comma;
  return true;
}

bool BlockReader::next(Block& block, BlockSize size) {
  block.records.clear();
  for (std::size_t wanted = size.bytes; block.records.empty();) {
    window_.consume(at_);
    at_ = line_feed_ = 0;
    window_.grow_to(wanted);
    const std::string_view text = window_.text();
    try {
      while (block.records.size() < size.records && at_ < size.bytes && step(text, block.records)) {
      }
    } catch (const Refusal& refusal) {
      if (!block.records.empty()) break;  // The next call meets it again.
      const bool may_be_csv = !has_records_ && text.substr(at_, 1) != "{";
      notes_.refuse(
          window_.line_at(refusal.at - text.data()),
          fmt::format("{}{}", refusal.what(), may_be_csv ? " (if this is CSV, pass --input csv)" : ""));
    }
    if (block.records.empty() && at_ == text.size() && window_.ended()) {
      if (expect_ == Expect::anything || expect_ == Expect::record || expect_ == Expect::end) return false;
      notes_.refuse(array_line_, "the array that starts here is never closed; is it cut short?");
    }
    // A long record is searched again from its start, so the window doubles.
    if (at_ == 0) wanted = std::max(std::min(2 * text.size(), limits_.record_bytes), text.size()) + 1;
  }

  const std::string_view text = window_.text().substr(0, block.records.back().end() - window_.text().begin());
  block.first_line = window_.line_at(0);
  block.text.clear();
  block.text.reserve(text.size() + 1);
  block.text.append(text);
  block.text.push('\n');
  for (std::string_view& record : block.records)
    record = block.text.view().substr(record.data() - text.data(), record.size());
  return true;
}

}  // namespace optcol::json
