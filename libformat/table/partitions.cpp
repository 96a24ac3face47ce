#include "table/partitions.h"

#include <algorithm>
#include <charconv>
#include <cstring>

#include "base/utf8.h"
#include "types/moment.h"
#include "write/chunk_writer.h"

namespace optcol {
namespace {

struct Partition {
  std::string name;
  std::vector<std::optional<std::string>> texts;  // For each file.
};

// Hive writes characters that a path cannot hold as %XX.
std::string unescaped(std::string_view text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned byte = 0;
    const bool escape = text[i] == '%' && i + 2 < text.size() &&
                        std::from_chars(&text[i + 1], &text[i + 1] + 2, byte, 16).ptr == &text[i + 1] + 2;
    plain += escape ? static_cast<char>(byte) : text[i];
    i += escape ? 2 : 0;
  }
  return plain;
}

std::vector<Partition> find_partitions(std::span<const TableFile> files,
                                       std::span<const std::unique_ptr<Footer>> footers,
                                       const Schema& stored) {
  const auto has = [](const Schema& schema, const std::string& name) {
    return std::ranges::find(schema.fields, name, &Field::name) != schema.fields.end();
  };
  std::vector<Partition> partitions;
  for (std::size_t i = 0; i < files.size(); ++i) {
    for (std::string_view rest = files[i].folders; !rest.empty();) {
      const std::string_view folder = rest.substr(0, rest.find('/'));
      rest.remove_prefix(std::min(folder.size() + 1, rest.size()));
      const std::size_t equals = folder.find('=');
      if (equals == 0 || equals == folder.npos) continue;
      const std::string name = unescaped(folder.substr(0, equals));
      const std::string text = unescaped(folder.substr(equals + 1));
      if (has(footers[i]->schema, name)) continue;
      if (has(stored, name)) {
        fail(Error::Kind::input, "{}: its folder gives it the column {}, which other files hold themselves",
             files[i].source->name(), in_quotes(name));
      }
      if (!is_utf8(name) || !is_utf8(text))
        fail(Error::Kind::input, "{}: the folder {} is not UTF-8", files[i].source->name(),
             in_quotes(folder));
      auto found = std::ranges::find(partitions, name, &Partition::name);
      if (found == partitions.end()) found = partitions.insert(found, {name, {files.size(), std::nullopt}});
      if (text != "__HIVE_DEFAULT_PARTITION__") found->texts[i] = text;
    }
  }
  return partitions;
}

// None unless the type spells the value just so: month=01 stays text.
std::optional<Value> value_of(std::string_view text, TypeId type) {
  if (type == TypeId::string) return text;
  if (type == TypeId::date) {
    const std::optional<Moment> day = text.size() == 10 && text[4] == '-' ? parse_iso(text) : std::nullopt;
    return day && !day->has_time ? std::optional<Value>(day->days) : std::nullopt;
  }
  std::int64_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return std::to_string(number) == text ? std::optional<Value>(number) : std::nullopt;
}

TypeId type_of(const Partition& partition) {
  for (const TypeId type : {TypeId::int64, TypeId::date}) {
    if (std::ranges::all_of(partition.texts,
                            [&](const auto& text) { return !text || value_of(*text, type); }))
      return type;
  }
  return TypeId::string;
}

struct MemoryFile final : ByteSink, ByteSource {
  void write(Bytes more) override { bytes.append(text_of(more)); }
  std::uint64_t size() const override { return bytes.size(); }
  Bytes memory() const noexcept override { return bytes_of(bytes); }
  void read(std::uint64_t position, std::span<std::uint8_t> out) const override {
    std::memcpy(out.data(), bytes.data() + position, out.size());
  }

  Buffer bytes;
};

}  // namespace

std::shared_ptr<const ByteSource> write_partitions(std::span<const TableFile> files,
                                                   std::span<const std::unique_ptr<Footer>> footers,
                                                   const Schema& stored) {
  const std::vector<Partition> partitions = find_partitions(files, footers, stored);
  if (partitions.empty()) return nullptr;
  Schema schema;
  for (const Partition& partition : partitions)
    schema.fields.push_back({partition.name, {type_of(partition)}});

  const auto file = std::make_shared<MemoryFile>();
  file->write(kMagic);
  std::uint64_t position = kMagic.size();
  FooterWriter footer;
  for (std::size_t i = 0; i < files.size(); ++i) {
    for (const RowRange group : footers[i]->groups) {
      footer.begin_group(group.end - group.begin);
      for (std::size_t k = 0; k < partitions.size(); ++k) {
        const std::optional<std::string>& text = partitions[k].texts[i];
        Column cell(schema.fields[k].type.id);
        cell.append(text ? value_of(*text, cell.type).value_or(Value{}) : Value{});
        ChunkWriter(cell, static_cast<std::uint32_t>(group.end - group.begin))
            .write(position, *file, footer.entries());
      }
    }
  }
  file->write(bytes_of(footer.finish(schema, {}, position)));
  return file;
}

}  // namespace optcol
