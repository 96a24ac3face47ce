// What a field's metadata says of its extension type. spec/format.md lists the keys. Pure functions.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "optcol/schema.h"

namespace optcol {

inline constexpr std::string_view kExtensionMetadataKey = "ARROW:extension:metadata";
inline constexpr std::string_view kLaidOutMetadataKey = "optcol.extension.metadata";
inline constexpr std::string_view kLayoutKey = "optcol.extension.layout";
inline constexpr std::string_view kNotNullKey = "optcol.extension.not_null";

// What the values mean, whatever their layout. A view of the field's metadata.
struct Extension {
  std::string_view name;
  std::string_view parameters;  // Such as a tensor's shape.

  bool operator==(const Extension&) const = default;
};

std::optional<Extension> extension_of(const Field& field) noexcept;
// Whether both have an extension type, and not the same.
bool extensions_clash(const Field& a, const Field& b) noexcept;
// Whether the field has an extension type, and notes the layouts that it needs.
bool has_layouts(const Field& field) noexcept;
// For messages: the name of the type, and of its extension.
std::string full_type_name(const Field& field);

// The keys of the extension type and of its layout, which hold only together.
Metadata extension_keys(const Field& field);
void replace_extension_keys(Field& field, const Metadata& keys);

// The 16 bytes of 123e4567-e89b-12d3-a456-426614174000, in any letter case.
std::optional<std::string> parse_uuid(std::string_view text);

}  // namespace optcol
