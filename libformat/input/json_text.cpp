#include "input/json_text.h"

#include <algorithm>
#include <string>

#include "base/ascii.h"

namespace optcol {
namespace {

using Fault = JsonRead::Fault;

constexpr char closing(char bracket) noexcept { return bracket == '{' ? '}' : ']'; }

// Does not recurse, so any depth is safe.
class JsonReader {
 public:
  JsonReader(std::string_view text, char* out, std::size_t max_depth)
      : text_(text), out_(out), max_depth_(max_depth) {}

  JsonRead read() {
    Fault fault = value();
    while (fault == Fault::none && !open_.empty()) fault = after_value();
    copy();
    return {at_, fault != Fault::none && at_ == text_.size() ? Fault::cut_short : fault, written_};
  }

 private:
  char here() const noexcept { return at_ < text_.size() ? text_[at_] : '\0'; }
  bool take(char c) noexcept { return here() == c && (++at_, true); }

  void copy() {
    if (out_ != nullptr) written_ += text_.copy(out_ + written_, at_ - copied_, copied_);
  }
  void drop_space() {
    if (!is_json_space(here())) return;
    copy();
    copied_ = at_ = skip_json_space(text_, at_);
  }

  bool digits() noexcept {
    const std::size_t first = at_;
    while (is_digit(here())) ++at_;
    return at_ != first;
  }

  Fault number() noexcept {
    take('-');
    bool sound = take('0') || digits();
    if (sound && take('.')) sound = digits();
    if (sound && (take('e') || take('E'))) {
      if (!take('+')) take('-');
      sound = digits();
    }
    return sound && !is_digit(here()) && !is_letter(here()) && here() != '.' ? Fault::none
                                                                             : Fault::bad_number;
  }

  Fault string() noexcept {
    for (++at_;;) {
      at_ = skip_plain_characters(text_, at_);
      if (take('"')) return Fault::none;
      if (!take('\\')) return Fault::control_character;
      if (take('u')) {
        for (int i = 0; i < 4; ++i, ++at_) {
          if (!is_digit(here()) && ((here() | 32) < 'a' || (here() | 32) > 'f')) return Fault::bad_escape;
        }
      } else if (!std::ranges::any_of(std::string_view("\"\\/bfnrt"), [&](char c) { return take(c); })) {
        return Fault::bad_escape;
      }
    }
  }

  Fault scalar() noexcept {
    if (here() == '"') return string();
    const std::string_view rest = text_.substr(at_);
    const std::string_view letters = rest.substr(here() == '-' ? 1 : 0, 3);
    if (equals_folded(letters, "nan") || equals_folded(letters, "inf")) return Fault::not_finite;
    if (here() == '-' || is_digit(here())) return number();
    for (const std::string_view word : {"true", "false", "null"}) {
      if (!word.starts_with(rest.substr(0, word.size()))) continue;
      at_ += std::min(word.size(), rest.size());
      return rest.size() < word.size() ? Fault::cut_short : Fault::none;
    }
    return Fault::no_value;
  }

  // Reads the key that an item of an object starts with.
  Fault start_item() {
    if (open_.back() == '[') return Fault::none;
    drop_space();
    if (here() != '"') return Fault::no_key;
    if (const Fault fault = string(); fault != Fault::none) return fault;
    drop_space();
    return take(':') ? Fault::none : Fault::no_colon;
  }

  // Reads up to the end of the first scalar or empty container.
  Fault value() {
    for (drop_space(); here() == '{' || here() == '['; drop_space()) {
      if (open_.size() == max_depth_) return Fault::too_deep;
      const char bracket = text_[at_++];
      drop_space();
      if (take(closing(bracket))) return Fault::none;
      open_ += bracket;
      if (const Fault fault = start_item(); fault != Fault::none) return fault;
    }
    return scalar();
  }

  Fault after_value() {
    drop_space();
    if (take(closing(open_.back()))) {
      open_.pop_back();
      return Fault::none;
    }
    const Fault fault = take(',') ? start_item() : Fault::no_comma;
    return fault == Fault::none ? value() : fault;
  }

  std::string_view text_;
  char* out_;
  std::size_t max_depth_;
  std::size_t at_ = 0;
  std::size_t copied_ = 0;  // Of the text.
  std::size_t written_ = 0;
  std::string open_;  // The brackets that are not closed yet.
};

bool is_name_character(char c) noexcept { return is_letter(c) || is_digit(c) || c == '_'; }

// Whether a brace, a key and a colon come first. JavaScript's and Python's keys count too.
bool opens_object(std::string_view text) noexcept {
  if (!take_char(text, '{')) return false;
  text.remove_prefix(skip_json_space(text, 0));
  std::size_t end = std::ranges::find_if_not(text, is_name_character) - text.begin();
  if (text.starts_with('"') || text.starts_with('\''))
    end = std::min(text.find(text[0], 1), text.size() - 1) + 1;
  return text.substr(skip_json_space(text, end)).starts_with(':');
}

// Whether the text starts with an object or an array that is no mere cell of a table.
bool starts_with_json(std::string_view text) {
  if (!text.starts_with('{') && !text.starts_with('[')) return false;
  const JsonRead read = read_json(text);
  if (read.fault == Fault::cut_short) return true;
  if (!read.sound()) {
    const std::size_t inside = text[0] == '[' ? skip_json_space(text, 1) : 0;
    return opens_object(text.substr(inside)) || (read.fault == Fault::not_finite && read.end > inside + 1);
  }
  std::string_view rest = text.substr(read.end);
  rest = rest.substr(0, rest.find_first_of("\r\n"));
  const std::size_t next = rest.find_first_not_of(" \t,;|");
  if (next == std::string_view::npos || rest[next] == text[0]) return true;
  return text[0] == '{' && rest.find_first_of("\t,;|") > next;
}

}  // namespace

JsonRead read_json(std::string_view text, std::size_t max_depth) {
  return JsonReader(text, nullptr, max_depth).read();
}

JsonRead copy_json(std::string_view text, char* out) { return JsonReader(text, out, SIZE_MAX).read(); }

bool has_json_below(std::string_view head) {
  head.remove_prefix(skip_json_space(head, std::min(head.find_first_of("\r\n"), head.size())));
  return head.starts_with('{') && opens_object(head) && read_json(head).sound() && starts_with_json(head);
}

bool is_json_text(std::string_view text) {
  text.remove_prefix(skip_json_space(text, 0));
  const JsonRead read = read_json(text);
  return read.sound() && skip_json_space(text, read.end) == text.size();
}

bool looks_like_json(std::string_view head) {
  if (head.starts_with(kRecordSeparator) && head.substr(1).starts_with('{')) return true;
  head.remove_prefix(skip_json_space(head, 0));
  if (starts_with_json(head)) return true;
  // Records may lie below a few comments or a broken line. Below one plain name, they are a column.
  constexpr int kLinesAbove = 5;
  for (int line = 0; line < kLinesAbove; ++line) {
    const std::size_t end = std::min(head.find_first_of("\r\n"), head.size());
    const std::string_view above = head.substr(0, end);
    if (std::ranges::all_of(above, is_name_character)) return false;
    // A cell in quotes may have JSON on a line of its own.
    if (above.find_first_of("}]") == std::string_view::npos && std::ranges::count(above, '"') % 2 != 0) break;
    const std::string_view below = head.substr(skip_json_space(head, end));
    if (below.starts_with('{')) return has_json_below(head);
    head = below;
  }
  return false;
}

}  // namespace optcol
