// Walks over records with simdjson's On-Demand parser, which checks only what is asked of it. So every value
// must go through one of these functions. They throw Refusal, or Malformed for what for_each_record
// describes.
#pragma once

#include <simdjson.h>

#include <exception>
#include <functional>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "json/blocks.h"
#include "json/numbers.h"

namespace optcol::json {

using Node = simdjson::ondemand::value;
using Object = simdjson::ondemand::object;
using Member = simdjson::ondemand::field;

struct Malformed : std::exception {};

[[noreturn]] void malformed();
[[noreturn]] void refuse_string(const char* at);
[[noreturn]] void refuse_repeat(const char* at, std::string_view key);

template <class T>
[[gnu::always_inline]] inline T checked(simdjson::simdjson_result<T> result) {
  if (result.error() != simdjson::SUCCESS) malformed();
  return std::move(result).value_unsafe();
}

void for_each_record(const Block& block, const std::function<void(Object)>& use);

template <class Use>
[[gnu::always_inline]] inline void for_each_item(Node& array, Use use) {
  for (auto item : checked(array.get_array())) {
    Node node = checked(item);
    use(node);
  }
}

template <class Use>
[[gnu::always_inline]] inline void for_each_member(Object object, Use use) {
  for (auto each : object) {
    Member member = checked(each);
    use(member);
  }
}

// Where the key starts, after its quote. Requires that read_key has not been called.
inline const char* place_of(const Member& member) noexcept { return member.key().raw(); }

// These two stay valid until the next record. Each may be called once.
inline std::string_view read_key(Member& member) {
  const char* const at = place_of(member);
  std::string_view key;
  if (member.unescaped_key().get(key) != simdjson::SUCCESS) refuse_string(at - 1);
  return key;
}
inline std::string_view read_string(Node& node, std::string_view token) {
  std::string_view text;
  if (node.get_string().get(text) != simdjson::SUCCESS) refuse_string(token.data());
  return text;
}

// A token is a value's raw_json_token(): a bracket or a scalar, and any white space after it.
inline void require_word(std::string_view token, std::string_view word) {
  if (!token.starts_with(word) || (token.size() != word.size() && !is_json_space(token[word.size()])))
    malformed();
}
inline bool read_null(std::string_view token) {
  return token[0] == 'n' && (require_word(token, "null"), true);
}
inline bool is_boolean(std::string_view token) noexcept { return token[0] == 't' || token[0] == 'f'; }
inline bool read_boolean(std::string_view token) {
  require_word(token, token[0] == 't' ? "true" : "false");
  return token[0] == 't';
}
inline bool is_number(std::string_view token) noexcept { return token[0] == '-' || is_digit(token[0]); }

// Nothing for a sound number that is too long to be read.
std::optional<Number> read_number(std::string_view token);

// The keys of the objects that are open, for those whose repeats nothing else would show.
class OpenKeys {
 public:
  // Calls `use` with each key, its place and its value.
  template <class Use>
  void for_each(Node& object, Use use) {
    const std::size_t first = keys_.size();
    for_each_member(checked(object.get_object()), [&](Member& member) {
      const char* const at = place_of(member);
      const std::string_view key = read_key(member);
      keys_.push_back({key, at});
      use(key, at, member.value());
    });
    close(first);
  }

  // Only checks a value, which lies within `depth` arrays and objects.
  void check(Node& node, std::size_t depth);

 private:
  struct Key {
    std::string_view text;
    const char* at;
  };

  void close(std::size_t first);

  std::vector<Key> keys_;
};

}  // namespace optcol::json
