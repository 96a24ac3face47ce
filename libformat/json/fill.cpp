// An absent key costs nothing when its object is read: the field's column falls behind the structure's, and
// gets its nulls in one run when it is next used, or at the end.
#include <fmt/format.h>

#include <cstring>
#include <exception>

#include "base/bits.h"
#include "csv/values/spelling.h"
#include "json/parse.h"
#include "json/stated.h"
#include "json/walk.h"
#include "types/extension.h"

namespace optcol::json {
namespace {

// A value contradicts what was inferred.
struct Surprise : std::exception {};

[[gnu::always_inline]] inline void count_row(Column& column) {
  if (column.nulls != 0) extend_validity(column, true, 1);
  ++column.rows;
}

// A record is far smaller than 2 GiB, and so is a block.
void push_offset(Column& column, std::size_t end) { column.offsets.push(static_cast<std::uint32_t>(end)); }

void catch_up(Column& column) {
  for (Column& child : column.children) {
    if (column.type == TypeId::structure && child.rows < column.rows)
      append_nulls(child, column.rows - child.rows);
    catch_up(child);
  }
}

// These push the number if it fits.
[[gnu::always_inline]] inline bool push_int64(const Number& number, Buffer& data) {
  std::int64_t value = 0;
  return to_int64(number, value) && (data.push(value), true);
}
[[gnu::always_inline]] inline bool push_float64(const Number& number, Buffer& data) {
  double value = 0;
  return to_float64(number, value) && (data.push(value), true);
}

// Tokens, embeddings and coordinates are arrays of nothing but numbers, and reading their text directly is
// quicker than asking the parser. `at` follows the bracket. Returns false, and changes nothing, if there is
// anything else.
template <class Push>
bool append_numbers(const char* at, Column& items, Push push) {
  const std::size_t start = items.data.size();
  for (std::size_t count = 1;; ++count, ++at) {
    if (*at == ' ') ++at;
    Number number;
    const char* end = read_plain_number(at, number);
    if (end != nullptr && (*end == ',' || *end == ']')) {
      if (!push(number, items.data)) break;
    } else {
      // An exponent is rare, but one must not spoil the array.
      end = at + std::strspn(at, "0123456789+-.eE");
      if (end == at || (*end != ',' && *end != ']')) break;
      const std::optional<Number> other = read_number({at, end});
      if (!other || !push(*other, items.data)) break;
    }
    at = end;
    if (*at == ']') {
      extend_validity(items, true, count);
      items.rows += count;
      return true;
    }
  }
  items.data.resize(start);
  return false;
}

bool append_numbers(const char* at, const Plan& plan, Column& items) {
  if (items.type == TypeId::int64)
    return append_numbers(at, items,
                          [](const Number& number, Buffer& data) { return push_int64(number, data); });
  if (items.type == TypeId::float64)
    return append_numbers(at, items,
                          [](const Number& number, Buffer& data) { return push_float64(number, data); });
  return plan.stated && value_width(items.type) != 0 &&
         append_numbers(at, items, [&](const Number& number, Buffer& data) {
           return append_number(number, plan.field.type, data);
         });
}

// Each `depth` counts the arrays and objects around the value.
class Filler {
 public:
  explicit Filler(std::string_view text) : end_(text.data() + text.size()) {}

  void structure(Object object, const Plan& plan, Column& column, std::size_t depth) {
    std::size_t next = 0;  // Keys mostly come in the same order.
    for_each_member(object, [&](Member& member) {
      const char* const at = place_of(member);
      const std::size_t index =
          next < plan.children.size() && is_key(at, plan.children[next].key) ? next : find(member, plan);
      Column& child = column.children[index];
      if (child.rows > column.rows) refuse_repeat(at, plan.children[index].field.name);
      if (child.rows < column.rows) append_nulls(child, column.rows - child.rows);
      value(member.value(), plan.children[index], child, depth + 1);
      next = index + 1;
    });
  }

 private:
  bool is_key(const char* at, std::string_view key) const noexcept {
    return !key.empty() && std::string_view(at, end_).starts_with(key);
  }

  static std::size_t find(Member& member, const Plan& plan) {
    const char* const at = place_of(member);
    const std::string_view key = read_key(member);
    if (const auto found = plan.by_name.find(key); found != plan.by_name.end()) return found->second;
    if (!plan.stated) throw Surprise();
    throw Refusal(at, fmt::format("{} has the key {}, which its type {} lacks", excerpt(plan.path),
                                  excerpt(key), plan.field.type.name()));
  }

  [[noreturn]] void misfit(const char* at, const Plan& plan) const {
    if (!plan.stated) throw Surprise();
    const std::string_view rest(at, end_);
    const JsonRead read = read_json(rest, kMaxDepth);
    if (!read.sound()) malformed();
    const std::string_view text = *at == '"' ? rest.substr(1, read.end - 2) : rest.substr(0, read.end);
    throw Refusal(at, fmt::format("{} in {} does not fit the type {}", excerpt(text), excerpt(plan.path),
                                  full_type_name(plan.field)));
  }

  // Numbers that need no care are taken in the caller's loop.
  [[gnu::always_inline]] void value(Node& node, const Plan& plan, Column& column, std::size_t depth) {
    const std::string_view token = node.raw_json_token();
    if (column.type == TypeId::int64 || column.type == TypeId::float64) {
      Number number;
      if (is_plain_number(token, number) &&
          (column.type == TypeId::int64 ? push_int64(number, column.data)
                                        : push_float64(number, column.data)))
        return count_row(column);
    }
    any_value(node, token, plan, column, depth);
  }

  void any_value(Node& node, std::string_view token, const Plan& plan, Column& column, std::size_t depth) {
    if (read_null(token)) return append_nulls(column, 1);
    if (!append(node, token, plan, column, depth)) misfit(token.data(), plan);
    count_row(column);
  }

  // These leave the row uncounted, and return whether the value fits.
  bool append(Node& node, std::string_view token, const Plan& plan, Column& column, std::size_t depth) {
    if (token[0] == '"' && !plan.as_text) return append_string(read_string(node, token), plan, column);
    if (column.type == TypeId::string)
      return (plan.as_text || plan.stated) && append_json(node, token, column, depth);
    if (token[0] == '[') return append_items(node, token, plan, column, depth);
    if (token[0] == '{') return append_members(node, plan, column, depth);
    if (is_boolean(token)) return append_boolean(read_boolean(token), column);
    const std::optional<Number> number = read_number(token);
    if (!number || value_width(column.type) == 0) return false;
    if (!plan.stated && column.type == TypeId::float64) return push_float64(*number, column.data);
    // An inferred type is the one that all of the input gives, wherever its numbers lie.
    if (!plan.stated &&
        (column.type == TypeId::decimal ? -number->power > plan.field.type.scale : !is_integer(*number)))
      return false;
    return append_number(*number, plan.field.type, column.data);
  }

  static bool append_boolean(bool value, Column& column) {
    if (column.type != TypeId::boolean) return false;
    append_same_bits(column.data, column.rows, value, 1);
    return true;
  }

  static bool append_string(std::string_view text, const Plan& plan, Column& column) {
    if (column.type == TypeId::binary && holds_uuids(plan.field)) {
      if (!csv::append_uuid(text, column.data)) return false;
      push_offset(column, column.data.size());
      return true;
    }
    if (is_bytes(column.type)) {
      column.type == TypeId::binary&& csv::is_hex(text) ? csv::append_unhexed(text, column.data)
                                                        : column.data.append(text);
      push_offset(column, column.data.size());
      return true;
    }
    if (!plan.stated || is_nested(column.type)) return false;
    if (column.type != TypeId::boolean) return append_spelled(text, plan.field.type, column.data);
    const std::optional<bool> value = csv::parse_boolean(text, true);
    return value && append_boolean(*value, column);
  }

  bool append_json(Node& node, std::string_view token, Column& column, std::size_t depth) {
    keys_.check(node, depth);
    const std::string_view rest(token.data(), end_);
    const std::size_t start = column.data.size();
    const std::size_t room = token[0] == '[' || token[0] == '{' ? read_json(rest).end : token.size();
    const std::size_t size = copy_json(rest, column.data.extend<char>(room)).copied;
    column.data.resize(start + size);
    push_offset(column, column.data.size());
    return true;
  }

  bool append_items(Node& node, std::string_view token, const Plan& plan, Column& column, std::size_t depth) {
    if (!is_ragged(column.type) && column.type != TypeId::fixed_list) return false;
    const Plan& item_plan = plan.children[0];
    Column& items = column.children[0];
    if (column.type != TypeId::map) {
      // The parser steps over an array that it is not asked about.
      if (!append_numbers(token.data() + 1, item_plan, items))
        for_each_item(node, [&](Node& item) { value(item, item_plan, items, depth + 1); });
    } else if (item_plan.children[0].field.type.id != TypeId::string) {
      for_each_item(node, [&](Node& item) { append_pair(item, item_plan, items, depth + 1); });
    } else {
      return false;
    }
    if (column.type == TypeId::fixed_list) return items.rows == column.first_item(column.rows + 1);
    push_offset(column, items.rows);
    return true;
  }

  // Text output gives [key, value] for an entry whose key is no string.
  void append_pair(Node& node, const Plan& plan, Column& entries, std::size_t depth) {
    const char* const at = node.raw_json_token().data();
    if (*at != '[') misfit(at, plan);
    std::size_t count = 0;
    for_each_item(node, [&](Node& half) {
      if (count == 2) misfit(at, plan);
      any_value(half, half.raw_json_token(), plan.children[count], entries.children[count], depth + 1);
      ++count;
    });
    if (count != 2 || entries.children[0].nulls != 0) misfit(at, plan);
    ++entries.rows;
  }

  bool append_members(Node& node, const Plan& plan, Column& column, std::size_t depth) {
    if (column.type == TypeId::structure) {
      structure(checked(node.get_object()), plan, column, depth);
      return true;
    }
    if (column.type != TypeId::map) return false;
    const std::vector<Plan>& pair = plan.children[0].children;
    Column& entries = column.children[0];
    keys_.for_each(node, [&](std::string_view key, const char* at, Node& inner) {
      if (!append_string(key, pair[0], entries.children[0])) misfit(at - 1, pair[0]);
      ++entries.children[0].rows;
      value(inner, pair[1], entries.children[1], depth + 1);
      ++entries.rows;
    });
    push_offset(column, entries.rows);
    return true;
  }

  const char* end_;
  OpenKeys keys_;
};

}  // namespace

bool fill(const Block& block, const Plan& plan, Column& records) {
  records.reset(plan.field.type);
  Filler filler(block.text.view());
  try {
    for_each_record(block, [&](Object object) {
      filler.structure(object, plan, records, 0);
      ++records.rows;
    });
  } catch (const Surprise&) {
    return false;
  }
  catch_up(records);
  return true;
}

}  // namespace optcol::json
