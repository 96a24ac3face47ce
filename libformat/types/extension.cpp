#include "types/extension.h"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <iterator>

#include "base/utf8.h"
#include "types/types.h"

namespace optcol {
namespace {

bool is_extension_key(const Metadata::value_type& pair) noexcept {
  return pair.first == kExtensionKey || pair.first == kExtensionMetadataKey ||
         pair.first.starts_with("optcol.extension.");
}

}  // namespace

std::optional<Extension> extension_of(const Field& field) noexcept {
  const std::string* laid_out = find_metadata(field.metadata, kLaidOutExtensionKey);
  const std::string* name = laid_out != nullptr ? laid_out : find_metadata(field.metadata, kExtensionKey);
  if (name == nullptr) return std::nullopt;
  const std::string* parameters =
      find_metadata(field.metadata, laid_out != nullptr ? kLaidOutMetadataKey : kExtensionMetadataKey);
  if (parameters == nullptr || *parameters == "{}") return Extension{*name, ""};
  return Extension{*name, *parameters};
}

bool extensions_clash(const Field& a, const Field& b) noexcept {
  const std::optional<Extension> of_a = extension_of(a), of_b = extension_of(b);
  return of_a && of_b && of_a != of_b;
}

bool has_layouts(const Field& field) noexcept {
  return find_metadata(field.metadata, kLaidOutExtensionKey) != nullptr &&
         find_metadata(field.metadata, kLayoutKey) != nullptr;
}

std::string full_type_name(const Field& field) {
  const std::optional<Extension> extension = extension_of(field);
  if (!extension) return field.type.name();
  std::string text(extension->name);
  if (!extension->parameters.empty()) text.append(" ").append(extension->parameters);
  // Metadata may be any bytes.
  constexpr std::size_t kLongest = 200;
  const auto is_control = [](unsigned char c) { return c < ' '; };
  const auto printable = static_cast<std::size_t>(std::ranges::find_if(text, is_control) - text.begin());
  const std::size_t shown =
      valid_utf8_prefix(std::string_view(text).substr(0, std::min(printable, kLongest)));
  return field.type.name() + " (" + text.substr(0, shown) + (shown < text.size() ? "...)" : ")");
}

Metadata extension_keys(const Field& field) {
  Metadata keys;
  std::ranges::copy_if(field.metadata, std::back_inserter(keys), is_extension_key);
  return keys;
}

void replace_extension_keys(Field& field, const Metadata& keys) {
  std::erase_if(field.metadata, is_extension_key);
  field.metadata.insert(field.metadata.end(), keys.begin(), keys.end());
}

std::optional<std::string> parse_uuid(std::string_view text) {
  if (text.size() != 36) return std::nullopt;
  std::string bytes;
  for (const char* at = text.data(); bytes.size() < 16; at += 2) {
    const bool starts_group = bytes.size() >= 4 && bytes.size() <= 10 && bytes.size() % 2 == 0;
    if (starts_group && *at++ != '-') return std::nullopt;
    std::uint8_t byte = 0;
    if (std::from_chars(at, at + 2, byte, 16).ptr != at + 2) return std::nullopt;
    bytes += static_cast<char>(byte);
  }
  return bytes;
}

}  // namespace optcol
