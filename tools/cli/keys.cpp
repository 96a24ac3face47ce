#include "cli/keys.h"

#include <algorithm>
#include <deque>
#include <unordered_map>

#include "cli/internals.h"
#include "cli/terminal.h"
#include "cli/usage.h"
#include "cli/words.h"

namespace optcol::cli {

KeyList::KeyList(const Reader& reader, const Request& request)
    : reader_(reader), column_(reader.index_of(request.by.value())), field_(reader.field(column_)) {
  static_cast<void>(reader.find(column_, std::span<const Value>()));  // Refuses a nested column.
  for (const std::string& text : request.rows) add(text);
  if (!request.keys_from) return;
  read_words(*request.keys_from, "keys", "\n", SIZE_MAX, [&](std::string_view line) {
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (!line.empty()) add(line);
  });
}

// A key is spelled as a cell of its column is printed.
void KeyList::add(std::string_view text) {
  const filter::Literal literal{.kind = filter::Literal::Kind::quoted, .text = std::string(text)};
  try {
    if (!is_bytes(field_.type.id)) filter::place_for(literal, field_);
  } catch (const Error&) {
    bad_usage("{} is no key of column {}, which has the type {}", in_quotes(text), in_quotes(field_.name),
              field_.type.name());
  }
  texts_.push_back(literal.text);
}

void KeyList::find(const FindOptions& options,
                   const std::function<void(std::span<const std::uint64_t>)>& use) {
  constexpr std::size_t kTogether = 1 << 18;  // A column without an index is scanned once for so many.
  for (std::size_t first = 0; first < texts_.size(); first += kTogether) {
    const auto texts = std::span(texts_).subspan(first, std::min(kTogether, texts_.size() - first));
    // A key that is given again and again must not hold its rows as often.
    std::unordered_map<std::string_view, std::size_t> places;
    std::deque<std::string> decoded;
    std::vector<Value> keys;
    for (const std::string& text : texts) {
      if (!places.try_emplace(text, keys.size()).second) continue;
      if (field_.type.id != TypeId::binary) {
        keys.emplace_back(text);
      } else {
        keys.emplace_back(decoded.emplace_back(
            filter::bytes_for({.kind = filter::Literal::Kind::quoted, .text = text}, field_)));
      }
    }
    const std::vector<std::vector<std::uint64_t>> found = reader_.find(column_, keys, options);
    for (std::size_t i = 0; i < texts.size(); ++i) {
      const std::vector<std::uint64_t>& rows = found[places.at(texts[i])];
      if (rows.empty()) absent_.push_back(first + i);
      use(rows);
    }
  }
}

void KeyList::refuse_absent(const std::string& table) const {
  constexpr std::size_t kMostNamed = 10;
  if (absent_.empty()) return;
  std::string names;
  for (std::size_t i = 0; i < std::min(kMostNamed, absent_.size()); ++i)
    names += (i == 0 ? "" : ", ") + in_quotes(texts_[absent_[i]]);
  if (absent_.size() > kMostNamed) names += fmt::format(" or {} more", grouped(absent_.size() - kMostNamed));
  fail(Error::Kind::input, "{}: no row has {} in column {}", table, names, in_quotes(field_.name));
}

}  // namespace optcol::cli
