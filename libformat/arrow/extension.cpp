#include "arrow/extension.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "types/extension.h"
#include "types/types.h"

namespace optcol::arrow {
namespace {

struct Renaming {
  std::string_view in_arrow;
  std::string_view set_aside;
};
constexpr Renaming kRenamings[] = {{kExtensionKey, kLaidOutExtensionKey},
                                   {kExtensionMetadataKey, kLaidOutMetadataKey}};

void erase_key(Metadata& metadata, std::string_view key) {
  std::erase_if(metadata, [&](const auto& pair) { return pair.first == key; });
}

void rename_key(Metadata& metadata, std::string_view from, std::string_view to) {
  erase_key(metadata, to);
  for (auto& pair : metadata) {
    if (pair.first == from) pair.first = to;
  }
}

std::string noted_format(const Field& field) {
  const std::string* noted = find_metadata(field.metadata, kLayoutKey);
  return noted != nullptr ? *noted : format_of(field.type);
}

bool layouts_suit(const Field& field) {
  if (const std::string* noted = find_metadata(field.metadata, kLayoutKey)) {
    const std::optional<ArrayFormat> layout = parse_format(*noted);
    if (!layout || layout->type.id != field.type.id || fit_of(*layout) == Fit::lost) return false;
    if (layout->is_plain() && format_of(layout->type) != format_of(field.type)) return false;
  }
  return std::ranges::all_of(field.type.fields, layouts_suit);
}

}  // namespace

Fit fit_of(const ArrayFormat& format) noexcept {
  using enum ArrayFormat::Storage;
  if (format.is_encoded() || format.storage == decimal || format.storage == date_millis) return Fit::lost;
  return format.is_plain() ? Fit::plain : Fit::restorable;
}

bool is_extension(const Metadata& metadata) noexcept {
  return find_metadata(metadata, kExtensionKey) != nullptr;
}

void inherit_extension(Metadata& metadata, const Metadata& of_values) {
  if (!is_extension(of_values) || find_metadata(metadata, kLaidOutExtensionKey) != nullptr) return;
  for (const Renaming& key : kRenamings) {
    erase_key(metadata, key.in_arrow);
    if (const std::string* value = find_metadata(of_values, key.in_arrow))
      metadata.emplace_back(key.in_arrow, *value);
  }
}

void set_extension_aside(Metadata& metadata) {
  for (const Renaming& key : kRenamings) rename_key(metadata, key.in_arrow, key.set_aside);
}

void forget_layout(Metadata& metadata) {
  erase_key(metadata, kLayoutKey);
  erase_key(metadata, kNotNullKey);
}

void note_layout(Metadata& metadata, std::string_view format) { metadata.emplace_back(kLayoutKey, format); }

void note_not_null(Metadata& metadata) { metadata.emplace_back(kNotNullKey, ""); }

Form form_of(const Field& field, Form outer) {
  return outer == Form::free && has_layouts(field) && layouts_suit(field) ? Form::restored : outer;
}

ArrayFormat layout_of(const Field& field) {
  return parse_format(noted_format(field)).value_or(ArrayFormat{field.type, ArrayFormat::Storage::fixed});
}

Declaration declare(const Field& field, Form form) {
  if (form != Form::restored) return {format_of(field.type), field.metadata};
  Declaration declared{noted_format(field), field.metadata,
                       find_metadata(field.metadata, kNotNullKey) == nullptr};
  if (has_layouts(field)) {
    for (const Renaming& key : kRenamings) rename_key(declared.metadata, key.set_aside, key.in_arrow);
  }
  forget_layout(declared.metadata);
  return declared;
}

}  // namespace optcol::arrow
