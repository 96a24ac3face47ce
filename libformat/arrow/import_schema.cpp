// An Arrow schema is read in two passes. The first finds the formats and all that must be refused, and so
// lets the second, which makes the fields, trust its shape.
#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "arrow/extension.h"
#include "arrow/import.h"
#include "base/fail.h"
#include "types/types.h"

namespace optcol {
namespace arrow {
namespace {

std::string name_of(const ArrowSchema& field) { return field.name != nullptr ? field.name : ""; }

// Null unless the field is a dictionary or runs.
const ArrowSchema* encoded_values(const ArrowSchema& field) {
  if (field.dictionary != nullptr) return field.dictionary;
  return std::string_view(field.format) == "+r" && field.n_children == 2 ? field.children[1] : nullptr;
}

class FormatReader {
 public:
  ArrayFormat column(const ArrowSchema& field) {
    column_ = name_of(field);
    too_deep_ = false;
    return read(field, column_, 0);
  }

  void throw_refusals() const {
    if (refusals_.empty()) return;
    fail(Error::Kind::input, "{}, which optcol cannot store; cast or drop {}", refusals_,
         several_ ? "them" : "it");
  }

 private:
  ArrayFormat refuse(std::string_view path, std::string_view what) {
    several_ = !refusals_.empty();
    refusals_ += fmt::format("{}column {} is {}", several_ ? " and " : "", in_quotes(path), what);
    return {{}, ArrayFormat::Storage::nulls};
  }

  ArrayFormat refuse_depth() {
    if (std::exchange(too_deep_, true)) return {{}, ArrayFormat::Storage::nulls};
    return refuse(column_, fmt::format("nested more than {} deep (a map counts twice)", kMaxTypeDepth));
  }

  ArrayFormat read(const ArrowSchema& field, const std::string& path, std::size_t depth,
                   std::size_t encodings = 0) {
    if (const ArrowSchema* values = encoded_values(field)) {
      constexpr std::size_t kMostEncodings = 4;  // Of one field, one around another.
      const bool runs = field.dictionary == nullptr;
      std::optional<ArrayFormat> format = parse_format(runs ? field.children[0]->format : field.format);
      if (!format || format->type.id < TypeId::int8 || format->type.id > TypeId::uint64)
        return refuse(path, "a dictionary or runs that are not counted by integers");
      if (encodings == kMostEncodings) return refuse(path, "a dictionary of too many dictionaries");
      format->storage = runs ? ArrayFormat::Storage::runs : ArrayFormat::Storage::dictionary;
      format->ordered = !runs && (field.flags & ARROW_FLAG_DICTIONARY_ORDERED) != 0;
      format->children.push_back(read(*values, path, depth, encodings + 1));
      return std::move(*format);
    }
    std::optional<ArrayFormat> format = parse_format(field.format);
    if (!format)
      return refuse(path,
                    fmt::format(R"({} (Arrow format "{}"))", describe_format(field.format), field.format));
    const TypeId id = format->type.id;
    if (!is_nested(id)) return std::move(*format);
    if (depth == kMaxTypeDepth) return refuse_depth();
    if (id != TypeId::structure && field.n_children != 1)
      return refuse(path, "a list without one type of item");
    if (id == TypeId::map &&
        (std::string_view(field.children[0]->format) != "+s" || field.children[0]->n_children != 2))
      return refuse(path, "a map whose entries are not a key and a value");
    for (std::int64_t i = 0; i < field.n_children; ++i) {
      const ArrowSchema& child = *field.children[i];
      const std::string step = id == TypeId::structure ? fmt::format(".{}", name_of(child)) : "[]";
      format->children.push_back(read(child, path + step, depth + 1));
    }
    return std::move(*format);
  }

  std::string column_;
  bool too_deep_ = false;
  std::string refusals_;
  bool several_ = false;
};

bool is_nullable(const ArrowSchema& field) { return (field.flags & ARROW_FLAG_NULLABLE) != 0; }

Fit fit_within(const ArrowSchema& field, const ArrayFormat& format) {
  Fit fit = fit_of(format);
  for (std::size_t i = 0; fit != Fit::lost && i < format.children.size(); ++i) {
    const ArrowSchema& child = *field.children[i];
    fit = std::max({fit, fit_within(child, format.children[i]), is_nullable(child) ? fit : Fit::restorable});
  }
  return fit;
}

// `restoring` says that the field lies within an extension type whose layouts are noted.
Field read_field(const ArrowSchema& given, const ArrayFormat& encoded, bool restoring) {
  const ArrayFormat& format = encoded.values();
  Field field{name_of(given), format.type, decode_metadata(given.metadata)};
  forget_layout(field.metadata);
  if (restoring && !is_nullable(given)) note_not_null(field.metadata);
  const ArrowSchema* values = &given;
  while (const ArrowSchema* inner = encoded_values(*values)) {
    if (is_extension(field.metadata) && !holds_json(field)) set_extension_aside(field.metadata);
    inherit_extension(field.metadata, decode_metadata(inner->metadata));
    values = inner;
  }

  bool noted = restoring && !format.is_plain();
  // JSON text is valid on strings of any layout.
  if (is_extension(field.metadata) && (restoring || !holds_json(field))) {
    const Fit fit = fit_within(*values, format);
    if (fit != Fit::plain) set_extension_aside(field.metadata);
    if (fit == Fit::restorable) noted = restoring = true;
  }
  if (noted) note_layout(field.metadata, values->format);

  std::vector<Field> fields;
  fields.reserve(format.children.size());
  for (std::size_t i = 0; i < format.children.size(); ++i)
    fields.push_back(read_field(*values->children[i], format.children[i], restoring));
  if (is_nested(field.type.id)) field.type.fields = std::move(fields);
  return field;
}

}  // namespace

ImportedSchema read_schema(const ArrowSchema& schema) {
  if (std::string_view(schema.format) != "+s") {
    fail(Error::Kind::input, "the Arrow data is a single column (format \"{}\"); put it in a table",
         schema.format);
  }
  ImportedSchema result{{{}, decode_metadata(schema.metadata)}, {}};
  FormatReader reader;
  for (std::int64_t i = 0; i < schema.n_children; ++i)
    result.formats.push_back(reader.column(*schema.children[i]));
  reader.throw_refusals();
  for (std::int64_t i = 0; i < schema.n_children; ++i)
    result.schema.fields.push_back(read_field(*schema.children[i], result.formats[i], false));
  return result;
}

}  // namespace arrow

Schema import_schema(const ArrowSchema& schema) { return arrow::read_schema(schema).schema; }

}  // namespace optcol
