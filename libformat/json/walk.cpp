#include "json/walk.h"

#include <fmt/format.h>

#include <algorithm>
#include <new>
#include <tuple>

namespace optcol::json {
namespace {

static_assert(simdjson::SIMDJSON_PADDING <= kPadding);

// Returns where the next record starts, if `text` has more than one.
std::size_t parse_first(simdjson::ondemand::parser& parser, std::string_view text,
                        const std::function<void(Object)>& use) {
  try {
    simdjson::ondemand::document document;
    const simdjson::error_code error =
        parser.iterate(text.data(), text.size(), text.size() + kPadding).get(document);
    if (error == simdjson::MEMALLOC) throw std::bad_alloc();
    if (error != simdjson::SUCCESS) malformed();
    use(checked(document.get_object()));
    const char* next = nullptr;
    return document.current_location().get(next) == simdjson::SUCCESS ? next - text.data() : text.size();
  } catch (const Malformed&) {
    // The fault may lie in a later record of the line.
    JsonRead read = read_json(text, kMaxDepth);
    while (read.sound() && read.end != text.size() && text.starts_with('{')) {
      text.remove_prefix(skip_json_space(text, read.end));
      read = read_json(text, kMaxDepth);
    }
    throw describe_fault(text, read);
  }
}

}  // namespace

void malformed() { throw Malformed(); }

void refuse_string(const char* at) {
  // The parser has found the closing quote.
  const char* end = at + 1;
  while (*at == '"' && *end != '"') end += *end == '\\' ? 2 : 1;
  if (*at != '"' || !read_json({at, end + 1}).sound()) malformed();
  throw Refusal(at, "a string has a \\u escape that is half of a surrogate pair, which UTF-8 cannot hold");
}

void refuse_repeat(const char* at, std::string_view key) {
  throw Refusal(at, fmt::format("the key {} appears twice in one object", excerpt(key)));
}

void for_each_record(const Block& block, const std::function<void(Object)>& use) {
  simdjson::ondemand::parser parser;
  std::size_t longest = 0;
  for (const std::string_view record : block.records) longest = std::max(longest, record.size());
  if (parser.allocate(longest) != simdjson::SUCCESS) throw std::bad_alloc();
  for (std::string_view rest : block.records) {
    rest.remove_prefix(parse_first(parser, rest, use));
    while (!rest.empty()) {
      const JsonRead read = read_json(rest, kMaxDepth);
      if (!read.sound() || rest[0] != '{') throw describe_fault(rest, read);
      parse_first(parser, rest.substr(0, read.end), use);
      rest.remove_prefix(skip_json_space(rest, read.end));
    }
  }
}

std::optional<Number> read_number(std::string_view token) {
  if (Number number; is_plain_number(token, number)) return number;
  token = token.substr(0, token.find_last_not_of(" \t\r\n") + 1);
  const JsonRead read = read_json(token);
  if (!is_number(token) || !read.sound() || read.end != token.size()) malformed();
  std::optional<Number> number = parse_number(token);
  // Leading zeros take no room in the mantissa, and it is far quicker to use than the text.
  for (std::size_t i = 0; number && number->digits > 1 && (number->body[i] == '0' || number->body[i] == '.');
       ++i)
    number->digits -= number->body[i] == '0' ? 1 : 0;
  return number;
}

void OpenKeys::check(Node& node, std::size_t depth) {
  const std::string_view token = node.raw_json_token();
  if (token[0] == '[' || token[0] == '{') {
    if (depth == kMaxDepth) malformed();
    if (token[0] == '[') return for_each_item(node, [&](Node& item) { check(item, depth + 1); });
    for_each(node, [&](std::string_view, const char*, Node& value) { check(value, depth + 1); });
  } else if (token[0] == '"') {
    read_string(node, token);
  } else if (is_boolean(token)) {
    read_boolean(token);
  } else if (!read_null(token)) {
    read_number(token);
  }
}

void OpenKeys::close(std::size_t first) {
  const auto begin = keys_.begin() + static_cast<std::ptrdiff_t>(first);
  // Any order will do, and sizes are quick to compare.
  std::sort(begin, keys_.end(), [](const Key& a, const Key& b) {
    if (a.text.size() != b.text.size()) return a.text.size() < b.text.size();
    return std::tie(a.text, a.at) < std::tie(b.text, b.at);
  });
  const auto repeat =
      std::adjacent_find(begin, keys_.end(), [](const Key& a, const Key& b) { return a.text == b.text; });
  if (repeat != keys_.end()) refuse_repeat(repeat[1].at, repeat->text);
  keys_.resize(first);
}

}  // namespace optcol::json
