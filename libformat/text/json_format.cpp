#include "text/json_format.h"

#include <algorithm>

#include "input/json_text.h"
#include "text/escape.h"
#include "types/types.h"

namespace optcol::output {
namespace {

// Calls `put(out, i)` for each number, with commas between.
template <class Put>
char* put_each(char* out, std::string_view brackets, std::size_t begin, std::size_t end, Put put) {
  *out++ = brackets[0];
  for (std::size_t i = begin; i < end; ++i) {
    if (i != begin) *out++ = ',';
    out = put(out, i);
  }
  *out++ = brackets[1];
  return out;
}

// Text that is no JSON stays a string, or it would spoil the whole line.
char* put_json_text(char* out, std::string_view text) {
  const JsonRead read = copy_json(text, out);
  const bool whole = read.sound() && skip_json_space(text, read.end) == text.size();
  return whole ? out + read.copied : put_json_string(out, text);
}

}  // namespace

Buffer json_key(std::string_view name) {
  Buffer padded;
  padded.append(name);
  Buffer key;
  char* const start = key.extend<char>(6 * name.size() + 3);
  char* end = put_json_string(start, padded.view());
  *end++ = ':';
  key.resize(end - start);
  return key;
}

JsonFormat::JsonFormat(const Field& field)
    : scalar_(field, TextFormat::jsonl), holds_json_(holds_json(field)), key_(json_key(field.name)) {
  if (!is_nested(field.type.id)) return;
  for (const Field& inner : field.type.fields) fields_.emplace_back(inner);
}

std::size_t JsonFormat::bound(const Column& column, std::size_t begin, std::size_t end) const {
  constexpr std::size_t kFrameBytes = 6;  // A null or brackets, and a comma.
  const std::size_t rows = end - begin;
  const auto offsets = column.offsets.as<std::uint32_t>();
  if (is_bytes(column.type)) return 2 * kFrameBytes * rows + std::size_t{6} * (offsets[end] - offsets[begin]);
  if (!is_nested(column.type)) return (scalar_.bound() + 1) * rows;
  std::size_t bytes = kFrameBytes * rows;
  for (std::size_t i = 0; i < fields_.size(); ++i) {
    bytes += fields_[i].bound(column.children[i], column.first_item(begin), column.first_item(end));
    if (column.type == TypeId::structure) bytes += fields_[i].key_.size() * rows;
  }
  return bytes;
}

char* JsonFormat::put_struct(char* out, const Column& column, std::size_t row) const {
  return put_each(out, "{}", 0, fields_.size(), [&](char* to, std::size_t i) {
    const std::string_view key = fields_[i].key_.view();
    return fields_[i].put(std::copy(key.begin(), key.end(), to), column.children[i], row);
  });
}

char* JsonFormat::put_map(char* out, const Column& column, std::size_t row) const {
  const std::vector<JsonFormat>& formats = fields_[0].fields_;
  const std::vector<Column>& pairs = column.children[0].children;
  const bool is_object = pairs[0].type == TypeId::string;
  return put_each(out, is_object ? "{}" : "[]", column.first_item(row), column.first_item(row + 1),
                  [&](char* to, std::size_t entry) {
                    const auto put_half = [&](char* at, std::size_t i) {
                      return formats[i].put(at, pairs[i], entry);
                    };
                    if (!is_object) return put_each(to, "[]", 0, 2, put_half);
                    to = put_json_string(to, pairs[0].bytes(entry));
                    *to++ = ':';
                    return put_half(to, 1);
                  });
}

char* JsonFormat::put(char* out, const Column& column, std::size_t row) const {
  if (column.is_null(row)) return std::copy_n("null", 4, out);
  if (holds_json_) return put_json_text(out, column.bytes(row));
  if (column.type == TypeId::string) return put_json_string(out, column.bytes(row));
  if (!is_nested(column.type)) return scalar_.put(out, column, row);
  if (column.type == TypeId::structure) return put_struct(out, column, row);
  if (column.type == TypeId::map) return put_map(out, column, row);
  return put_each(out, "[]", column.first_item(row), column.first_item(row + 1),
                  [&](char* to, std::size_t item) { return fields_[0].put(to, column.children[0], item); });
}

std::string_view JsonFormat::spell(const Column& column, std::size_t row, Buffer& scratch) const {
  scratch.clear();
  char* const start = scratch.extend<char>(bound(column, row, row + 1));
  return {start, put(start, column, row)};
}

}  // namespace optcol::output
