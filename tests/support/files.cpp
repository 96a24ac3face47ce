#include "support/files.h"

#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <system_error>

namespace optcol::test {

void CountingSource::read(std::uint64_t position, std::span<std::uint8_t> out) const {
  if (position > bytes.size() || out.size() > bytes.size() - position)
    throw std::logic_error("a read past the end");
  ++reads;
  bytes_read += out.size();
  std::copy_n(bytes.data() + position, out.size(), out.data());
}

void CountingSource::read_many(std::span<const ReadRequest> requests) const {
  for (const ReadRequest& request : requests) read(request.position, request.out);
  joined += requests.size() - 1;
}

Folder::Folder() : path((std::filesystem::temp_directory_path() / "optcol-test-XXXXXX").string()) {
  if (mkdtemp(path.data()) == nullptr) throw std::runtime_error("cannot make " + path);
}

Folder::~Folder() {
  std::error_code ignored;
  std::filesystem::remove_all(path, ignored);
}

Type type_for(const Column& column) {
  Type type{.id = column.type, .list_size = column.list_size};
  if (column.type == TypeId::decimal) type.precision = 38;
  if (column.type == TypeId::time64) type.unit = TimeUnit::micro;
  std::vector<Field> fields;
  for (const Column& child : column.children)
    fields.push_back({std::string("f").append(std::to_string(fields.size())), type_for(child)});
  type.fields = std::move(fields);
  return type;
}

Schema schema_for(const Batch& batch) {
  Schema schema;
  for (const Column& column : batch.columns)
    schema.fields.push_back(
        {std::string("c").append(std::to_string(schema.fields.size())), type_for(column)});
  return schema;
}

Batch batch_of(std::vector<Column> columns) { return {columns.at(0).rows, std::move(columns)}; }

Column strings_column(const std::vector<std::string>& values, TypeId type) {
  Column column(type);
  for (const std::string& value : values) column.append(std::string_view(value));
  return column;
}

std::string write_file(const Batch& batch, const Schema& schema, const WriterOptions& options) {
  const auto sink = std::make_shared<MemorySink>();
  Writer writer(sink, schema, options);
  writer.write(batch);
  writer.finish();
  return std::move(sink->bytes);
}

std::string write_file(const Batch& batch, const WriterOptions& options) {
  return write_file(batch, schema_for(batch), options);
}

Reader read_file(const std::string& bytes, bool in_place, ReaderOptions options) {
  return Reader(std::make_shared<CountingSource>(bytes, in_place), options);
}

Batch read_all(Scanner scanner) {
  Batch all;
  for (const Field& field : scanner.schema().fields) all.columns.emplace_back(field.type);
  for (Batch batch; scanner.next(batch); all.rows += batch.rows) {
    for (std::size_t i = 0; i < all.columns.size(); ++i)
      all.columns[i].append(batch.columns[i], 0, batch.rows);
  }
  return all;
}

bool same_value(const Value& a, const Value& b) {
  if (a.index() != b.index()) return false;
  if (const auto* x = std::get_if<float>(&a))
    return std::bit_cast<std::uint32_t>(*x) == std::bit_cast<std::uint32_t>(std::get<float>(b));
  if (const auto* x = std::get_if<double>(&a))
    return std::bit_cast<std::uint64_t>(*x) == std::bit_cast<std::uint64_t>(std::get<double>(b));
  return a == b;
}

bool same_cell(const Column& a, std::size_t a_row, const Column& b, std::size_t b_row) {
  if (a.children.empty() && a.type != TypeId::structure) return same_value(a.value(a_row), b.value(b_row));
  const std::size_t items = a.first_item(a_row + 1) - a.first_item(a_row);
  if (a.is_null(a_row) != b.is_null(b_row) || a.children.size() != b.children.size() ||
      items != b.first_item(b_row + 1) - b.first_item(b_row))
    return false;
  for (std::size_t i = 0; i < a.children.size(); ++i) {
    for (std::size_t k = 0; k < items; ++k) {
      if (!same_cell(a.children[i], a.first_item(a_row) + k, b.children[i], b.first_item(b_row) + k))
        return false;
    }
  }
  return true;
}

std::string difference(const Batch& a, const Batch& b) {
  if (a.rows != b.rows) return std::to_string(a.rows) + " rows against " + std::to_string(b.rows);
  if (a.columns.size() != b.columns.size()) return "the number of columns";
  for (std::size_t i = 0; i < a.columns.size(); ++i) {
    const Column& x = a.columns[i];
    const Column& y = b.columns[i];
    if (x.rows != y.rows || x.nulls != y.nulls || x.type != y.type)
      return "the counts of column " + std::to_string(i);
    for (std::size_t row = 0; row < a.rows; ++row) {
      if (!same_cell(x, row, y, row)) return "column " + std::to_string(i) + ", row " + std::to_string(row);
    }
  }
  return {};
}

}  // namespace optcol::test
