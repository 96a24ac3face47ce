#include "arrow/format.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <string_view>
#include <system_error>
#include <utility>

#include "base/bytes.h"
#include "types/types.h"

namespace optcol::arrow {
namespace {

using Storage = ArrayFormat::Storage;

// A format without parameters.
struct Simple {
  std::string_view format;
  TypeId id;
  Storage storage = Storage::fixed;
  std::size_t width = 0;  // 0 for that of the type.
};

// The first of each type is its plain layout.
constexpr Simple kSimple[] = {
    {"u", TypeId::string, Storage::offsets, 4},
    {"U", TypeId::string, Storage::offsets, 8},
    {"vu", TypeId::string, Storage::views},
    {"n", TypeId::string, Storage::nulls},
    {"z", TypeId::binary, Storage::offsets, 4},
    {"Z", TypeId::binary, Storage::offsets, 8},
    {"vz", TypeId::binary, Storage::views},
    {"b", TypeId::boolean, Storage::bits},
    {"c", TypeId::int8},
    {"s", TypeId::int16},
    {"i", TypeId::int32},
    {"l", TypeId::int64},
    {"C", TypeId::uint8},
    {"S", TypeId::uint16},
    {"I", TypeId::uint32},
    {"L", TypeId::uint64},
    {"e", TypeId::float16},
    {"f", TypeId::float32},
    {"g", TypeId::float64},
    {"tdD", TypeId::date},
    {"tdm", TypeId::date, Storage::date_millis, 8},
    {"+l", TypeId::list, Storage::list, 4},
    {"+L", TypeId::list, Storage::list, 8},
    {"+vl", TypeId::list, Storage::list_views, 4},
    {"+vL", TypeId::list, Storage::list_views, 8},
    {"+m", TypeId::map, Storage::list, 4},
    {"+s", TypeId::structure, Storage::structure},
};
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

std::optional<ArrayFormat> parse_timed(std::string_view format) {
  const std::size_t letter = kUnitLetters.find(format[2]);
  if (letter == std::string_view::npos) return {};
  Type type{.id = TypeId::duration, .unit = static_cast<TimeUnit>(letter)};
  if (format[1] == 's' && format.substr(3).starts_with(':')) {
    type.id = TypeId::timestamp;
    type.zone = format.substr(4);
  } else if (format.size() != 3 || (format[1] != 't' && format[1] != 'D')) {
    return {};
  } else if (format[1] == 't') {
    type = time_type(type.unit);
  }
  return ArrayFormat{type, Storage::fixed, value_width(type.id)};
}

std::optional<ArrayFormat> parse_sized(std::string_view size, TypeId id, Storage storage) {
  std::array<int, 3> numbers{};
  if (size.find(',') != std::string_view::npos || !parse_numbers(size, numbers) || numbers[0] < 0) return {};
  const auto width = static_cast<std::uint32_t>(numbers[0]);
  return ArrayFormat{{.id = id, .list_size = id == TypeId::fixed_list ? width : 0}, storage, width};
}

char unit_letter(const Type& type) { return kUnitLetters.at(static_cast<std::size_t>(type.unit)); }

}  // namespace

bool ArrayFormat::is_plain() const noexcept {
  if (storage == Storage::offsets || storage == Storage::list) return width == 4;
  return storage == Storage::bits || storage == Storage::fixed || storage == Storage::fixed_list ||
         storage == Storage::structure;
}

std::optional<ArrayFormat> parse_format(std::string_view format) {
  for (const Simple& simple : kSimple) {
    if (simple.format != format) continue;
    return ArrayFormat{
        {simple.id}, simple.storage, simple.width != 0 ? simple.width : value_width(simple.id)};
  }
  if (format.starts_with("d:")) return parse_decimal(format.substr(2));
  if (format.starts_with("w:")) return parse_sized(format.substr(2), TypeId::binary, Storage::fixed_binary);
  if (format.starts_with("+w:"))
    return parse_sized(format.substr(3), TypeId::fixed_list, Storage::fixed_list);
  return format.starts_with('t') && format.size() >= 3 ? parse_timed(format) : std::nullopt;
}

std::string_view describe_format(std::string_view format) {
  if (format.starts_with("+u")) return "a union";
  if (format.starts_with("ti")) return "an interval";
  if (format.starts_with("d:")) return "a decimal of over 38 digits or with a scale outside its digits";
  return "of an unknown type";
}

std::string format_of(const Type& type) {
  switch (type.id) {
    case TypeId::decimal:
      return fmt::format("d:{},{}", type.precision, type.scale);
    case TypeId::timestamp:
      return fmt::format("ts{}:{}", unit_letter(type), type.zone);
    case TypeId::time32:
    case TypeId::time64:
      return {'t', 't', unit_letter(type)};
    case TypeId::duration:
      return {'t', 'D', unit_letter(type)};
    case TypeId::fixed_list:
      return fmt::format("+w:{}", type.list_size);
    default:
      return std::string(std::ranges::find(kSimple, type.id, &Simple::id)->format);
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
