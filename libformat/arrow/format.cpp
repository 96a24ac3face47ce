#include "arrow/format.h"

#include <array>
#include <charconv>
#include <string_view>
#include <utility>

#include "base/bytes.h"
#include "types/types.h"

namespace optcol::arrow {
namespace {

using Storage = ArrayFormat::Storage;

// The one-letter formats, in the order of TypeId.
constexpr std::string_view kLetters = "uzbcsilCSILfg";
constexpr std::string_view kUnitLetters = "smun";

// Reads up to three numbers between commas; absent ones keep their values.
bool parse_numbers(std::string_view text, std::array<int, 3>& numbers) {
  for (int& number : numbers) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc{}) return false;
    text.remove_prefix(end - text.data());
    if (!text.starts_with(',')) break;
    text.remove_prefix(1);
  }
  return text.empty();
}

std::optional<ArrayFormat> parse_decimal(std::string_view parameters) {
  std::array numbers = {0, 0, 128};
  if (!parse_numbers(parameters, numbers)) return {};
  const auto [precision, scale, bits] = numbers;
  if (!std::in_range<std::uint8_t>(precision) || !std::in_range<std::uint8_t>(scale)) return {};
  const Type type{TypeId::decimal, static_cast<std::uint8_t>(precision), static_cast<std::uint8_t>(scale)};
  if (!is_valid_type(type) || (bits != 32 && bits != 64 && bits != 128 && bits != 256)) return {};
  return ArrayFormat{type, bits == 128 ? Storage::fixed : Storage::decimal,
                     static_cast<std::size_t>(bits / 8)};
}

std::optional<ArrayFormat> parse_format(std::string_view format) {
  if (const std::size_t at = kLetters.find(format); format.size() == 1 && at != std::string_view::npos) {
    const auto id = static_cast<TypeId>(at);
    if (is_bytes(id)) return ArrayFormat{{id}, Storage::offsets, 4};
    return ArrayFormat{{id}, id == TypeId::boolean ? Storage::bits : Storage::fixed, value_width(id)};
  }
  if (format == "n") return ArrayFormat{{TypeId::string}, Storage::nulls};
  if (format == "U") return ArrayFormat{{TypeId::string}, Storage::offsets, 8};
  if (format == "Z") return ArrayFormat{{TypeId::binary}, Storage::offsets, 8};
  if (format == "vu") return ArrayFormat{{TypeId::string}, Storage::views};
  if (format == "vz") return ArrayFormat{{TypeId::binary}, Storage::views};
  if (format == "tdD") return ArrayFormat{{TypeId::date}, Storage::fixed, 4};
  if (format == "tdm") return ArrayFormat{{TypeId::date}, Storage::date_millis, 8};
  if (format.starts_with("d:")) return parse_decimal(format.substr(2));
  if (std::array<int, 3> size{}; format.starts_with("w:") && parse_numbers(format.substr(2), size)) {
    if (size[0] >= 0)
      return ArrayFormat{{TypeId::binary}, Storage::fixed_binary, static_cast<std::size_t>(size[0])};
  }
  if (format.starts_with("ts") && format.size() >= 4 && format[3] == ':') {
    const std::size_t unit = kUnitLetters.find(format[2]);
    if (unit == std::string_view::npos) return {};
    const Type type{TypeId::timestamp, 0, 0, static_cast<TimeUnit>(unit), std::string(format.substr(4))};
    return ArrayFormat{type, Storage::fixed, 8};
  }
  return {};
}

std::string_view describe_format(std::string_view format) {
  constexpr std::pair<std::string_view, std::string_view> kPrefixes[] = {
      {"+l", "a list"},
      {"+L", "a list"},
      {"+v", "a list"},
      {"+w", "a list"},
      {"+s", "a struct"},
      {"+m", "a map"},
      {"+u", "a union"},
      {"+r", "run-end encoded"},
      {"tt", "a time of day"},
      {"tD", "a duration"},
      {"ti", "an interval"},
      {"e", "a 16-bit float"},
      {"d:", "a decimal of over 38 digits or with a scale outside its digits"},
  };
  for (const auto& [prefix, words] : kPrefixes) {
    if (format.starts_with(prefix)) return words;
  }
  return "of an unknown type";
}

}  // namespace

ArrayFormat layout_of(const ArrowSchema& field) {
  const ArrowSchema& values = field.dictionary != nullptr ? *field.dictionary : field;
  const char* name = field.name != nullptr ? field.name : "";
  std::optional<ArrayFormat> layout = parse_format(values.format);
  if (!layout) {
    fail(Error::Kind::input,
         R"(column {} is {} (Arrow format "{}"), which optcol cannot store; cast or drop it)",
         in_quotes(name), describe_format(values.format), values.format);
  }
  if (field.dictionary != nullptr) {
    const std::optional<ArrayFormat> index = parse_format(field.format);
    if (!index || index->type.id < TypeId::int8 || index->type.id > TypeId::uint64 ||
        values.dictionary != nullptr) {
      fail(Error::Kind::input, "column {} is not a dictionary of plain values by integer; cast it",
           in_quotes(name));
    }
    layout->index = index->type.id;
  }
  return *layout;
}

std::string format_of(const Type& type) {
  switch (type.id) {
    case TypeId::decimal:
      return fmt::format("d:{},{}", type.precision, type.scale);
    case TypeId::date:
      return "tdD";
    case TypeId::timestamp:
      return fmt::format("ts{}:{}", kUnitLetters.at(static_cast<std::size_t>(type.unit)), type.zone);
    default:
      return {kLetters.at(static_cast<std::size_t>(type.id))};
  }
}

std::string encode_metadata(const Metadata& metadata) {
  std::string block;
  const auto put_size = [&](std::size_t size) {
    if (!std::in_range<std::int32_t>(size))
      fail(Error::Kind::unsupported, "Arrow holds no metadata of 2 GiB");
    const auto narrow = static_cast<std::int32_t>(size);
    block.append(reinterpret_cast<const char*>(&narrow), sizeof narrow);
  };
  if (!metadata.empty()) put_size(metadata.size());
  for (const auto& [key, value] : metadata) {
    put_size(key.size());
    block += key;
    put_size(value.size());
    block += value;
  }
  return block;
}

Metadata decode_metadata(const char* block) {
  if (block == nullptr) return {};
  const auto get_size = [&] {
    const auto size = load<std::int32_t>(std::exchange(block, block + sizeof(std::int32_t)));
    if (size < 0) fail(Error::Kind::input, "the Arrow schema's metadata has a negative length");
    return static_cast<std::size_t>(size);
  };
  const auto get_text = [&] {
    const std::size_t size = get_size();
    return std::string(std::exchange(block, block + size), size);
  };
  Metadata metadata(get_size());
  for (auto& [key, value] : metadata) {
    key = get_text();
    value = get_text();
  }
  return metadata;
}

}  // namespace optcol::arrow
