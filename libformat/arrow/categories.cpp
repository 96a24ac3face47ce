#include "arrow/categories.h"

#include <charconv>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include "arrow/category_list.h"
#include "base/fail.h"
#include "optcol/reader.h"
#include "types/types.h"

namespace optcol::arrow {
namespace {

constexpr std::string_view kCategoriesKey = "optcol.categories";
constexpr std::string_view kPolarsEnumKey = "_PL_ENUM_VALUES2";
constexpr std::string_view kDigits64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

std::string key_at(std::span<const std::size_t> path) {
  std::string key(kCategoriesKey);
  for (const std::size_t step : path) key += fmt::format(".{}", step);
  return key;
}

Metadata without_categories(Metadata metadata) {
  std::erase_if(metadata, [](const auto& pair) { return pair.first.starts_with(kCategoriesKey); });
  return metadata;
}

// Without padding.
class Base64Sink final : public ByteSink {
 public:
  void write(std::span<const std::uint8_t> bytes) override {
    for (const std::uint8_t byte : bytes) {
      pending_ = pending_ << 8 | byte;
      for (bits_ += 8; bits_ >= 6; bits_ -= 6) text += kDigits64[pending_ >> (bits_ - 6) & 63];
    }
  }
  void commit() override {
    if (bits_ != 0) text += kDigits64[pending_ << (6 - bits_) & 63];
  }

  std::string text;

 private:
  unsigned pending_ = 0;
  unsigned bits_ = 0;
};

// A stray character gives wrong bytes, which the file's checksums then find.
std::vector<std::uint8_t> from_base64(std::string_view text) {
  std::vector<std::uint8_t> bytes;
  std::size_t pending = 0;
  unsigned bits = 0;
  for (const char digit : text) {
    pending = pending << 6 | (kDigits64.find(digit) & 63);
    bits += 6;
    if (bits < 8) continue;
    bits -= 8;
    bytes.push_back(static_cast<std::uint8_t>(pending >> bits));
  }
  return bytes;
}

std::string encode_categories(Field field, CategoryList::Result categories) {
  field.metadata = without_categories(std::move(field.metadata));
  std::erase_if(field.metadata, [](const auto& pair) { return pair.first == kPolarsEnumKey; });
  const auto sink = std::make_shared<Base64Sink>();
  sink->text = categories.ordered ? "ordered:" : "unordered:";
  Writer writer(sink, {{std::move(field)}}, {.effort = Effort::fast, .threads = 1});
  Batch batch{categories.values.rows, {}};
  batch.columns.push_back(std::move(categories.values));
  writer.write(batch);
  writer.finish();
  return std::move(sink->text);
}

std::optional<CategoryList::Result> decode_categories(std::string_view text, const Type& type) try {
  const std::vector<std::uint8_t> bytes = from_base64(text.substr(text.find(':') + 1));
  const Reader reader(borrow_memory(bytes));
  const std::vector<Field>& fields = reader.schema().fields;
  if (fields.size() != 1 || fields[0].type.name() != type.name()) return std::nullopt;
  CategoryList::Result result{Column(type), text.starts_with("ordered:")};
  Scanner scanner = reader.scan({.threads = 1});
  for (Batch batch; scanner.next(batch);) result.values.append(batch.columns[0], 0, batch.rows);
  return result;
} catch (const Error&) {
  return std::nullopt;  // The rows are still good without them.
}

// Each is its length in bytes, a semicolon, and its text.
std::optional<CategoryList::Result> decode_polars_enum(std::string_view text) {
  CategoryList::Result result{Column(TypeId::string), true};
  while (!text.empty()) {
    std::size_t size = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), size);
    text.remove_prefix(end - text.data());
    if (error != std::errc{} || !text.starts_with(';') || size >= text.size()) return std::nullopt;
    result.values.append(text.substr(1, size));
    text.remove_prefix(size + 1);
  }
  return result;
}

}  // namespace

Categories::Categories(StreamImporter& importer) : schema_(importer.schema()) {
  std::vector<std::size_t> path;
  for (std::size_t i = 0; i < schema_.fields.size(); ++i) {
    if (!importer.converts(i)) watch(i, path, schema_.fields[i], importer.formats()[i]);
  }
  importer.on_arrays = [this, &importer](std::span<const ColumnImporter> columns) {
    for (const Watched& watched : watched_) {
      if (importer.converts(watched.column)) {
        watched.list->see_plain_array();
        continue;
      }
      const ColumnImporter* array = &columns[watched.column];
      const ArrayFormat* format = &importer.formats()[watched.column];
      for (const std::size_t step : watched.path) {
        array = &array->field(step);
        format = &format->values().children[step];
      }
      watched.list->see_array(*array, *format);
    }
  };
}

Categories::~Categories() = default;

void Categories::watch(std::size_t column, std::vector<std::size_t>& path, const Field& field,
                       const ArrayFormat& format) {
  const bool dictionary = format.storage == ArrayFormat::Storage::dictionary;
  // Elsewhere than in pandas, an unordered dictionary is only a way to save memory.
  const bool meaningful =
      dictionary &&
      (format.ordered || (path.empty() && find_metadata(schema_.metadata, "pandas") != nullptr));
  const std::string* polars = find_metadata(field.metadata, kPolarsEnumKey);
  const std::string* own = find_metadata(schema_.fields[column].metadata, key_at(path));
  std::optional<CategoryList::Result> declared;
  if (polars != nullptr && field.type.id == TypeId::string) declared = decode_polars_enum(*polars);
  if (own != nullptr && !declared && !meaningful) declared = decode_categories(*own, field.type);
  if (declared) {
    watched_.push_back({column, path, std::make_unique<CategoryList>(field, *declared, dictionary)});
  } else if (meaningful) {
    watched_.push_back({column, path, std::make_unique<CategoryList>(field, format.ordered)});
  }
  for (std::size_t i = 0; i < field.type.fields.size(); ++i) {
    path.push_back(i);
    watch(column, path, field.type.fields[i], format.values().children[i]);
    path.pop_back();
  }
}

void Categories::see(const Batch& batch) {
  for (const Watched& watched : watched_) {
    const Column* values = &batch.columns[watched.column];
    for (const std::size_t step : watched.path) values = &values->children[step];
    watched.list->see_values(*values);
  }
}

void Categories::store(Writer& writer) const {
  auto watched = watched_.begin();
  for (std::size_t column = 0; column < schema_.fields.size(); ++column) {
    Metadata metadata = without_categories(schema_.fields[column].metadata);
    for (; watched != watched_.end() && watched->column == column; ++watched) {
      if (auto found = watched->list->result())
        metadata.emplace_back(key_at(watched->path),
                              encode_categories(watched->list->field(), std::move(*found)));
    }
    if (metadata != schema_.fields[column].metadata) writer.set_metadata(column, std::move(metadata));
  }
}

}  // namespace optcol::arrow
