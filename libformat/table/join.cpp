#include "table/join.h"

#include <algorithm>
#include <unordered_map>

#include "base/executor.h"
#include "io/ranges.h"
#include "table/partitions.h"
#include "types/extension.h"
#include "types/types.h"

namespace optcol {
namespace {

constexpr std::size_t kAbsent = SIZE_MAX;

// What only some files say need not be true of the table.
void keep_common(Metadata& metadata, const Metadata& other) {
  std::erase_if(metadata, [&](const auto& entry) { return std::ranges::find(other, entry) == other.end(); });
}

struct Clash {
  std::string path;
  Field known;
  Field met;
};

bool same_extension_within(const Field& a, const Field& b) {
  const bool by_name = a.type.id == TypeId::structure;
  const auto same_key = [&](std::string_view key) {
    const std::string* of_a = find_metadata(a.metadata, key);
    const std::string* of_b = find_metadata(b.metadata, key);
    return of_a != nullptr && of_b != nullptr ? *of_a == *of_b : of_a == of_b;
  };
  return extension_of(a) == extension_of(b) && same_key(kExtensionKey) && same_key(kLayoutKey) &&
         same_key(kNotNullKey) &&
         std::ranges::equal(a.type.fields, b.type.fields, [&](const Field& x, const Field& y) {
           return (!by_name || x.name == y.name) && same_extension_within(x, y);
         });
}

// The two ways in which a field's metadata meets that of another file.
using Merge = void (*)(Field& field, const Field& other);

// An extension type holds only with all its keys, and for just the storage that it was declared on.
void keep_common_keys(Field& field, const Field& other) {
  if (field == other) return;
  const Metadata extension = same_extension_within(field, other) ? extension_keys(field) : Metadata{};
  keep_common(field.metadata, other.metadata);
  replace_extension_keys(field, extension);
}

void keep_first_extension(Field& field, const Field& other) {
  if (!extension_of(field)) field.metadata = extension_keys(other);
}

void join_field(Field& field, const Field& other, const std::string& path, Merge merge,
                bool by_order = false);

void join_by_name(std::vector<Field>& fields, std::span<const Field> others, const std::string& prefix,
                  Merge merge) {
  std::unordered_map<std::string, std::size_t> places;
  for (std::size_t i = 0; i < fields.size(); ++i) places.emplace(fields[i].name, i);
  for (const Field& other : others) {
    const auto place = places.find(other.name);
    place == places.end() ? fields.push_back(other)
                          : join_field(fields[place->second], other, prefix + other.name, merge);
  }
}

// A struct gets the fields of both. The names of items, keys and values mean nothing.
void join_field(Field& field, const Field& other, const std::string& path, Merge merge, bool by_order) {
  Type& type = field.type;
  Type outer = other.type;
  outer.fields = type.fields;
  if (outer != type || extensions_clash(field, other)) throw Clash{path, field, other};
  merge(field, other);
  const FieldList& others = other.type.fields;
  if (type.fields == others) return;
  std::vector<Field> fields(type.fields.begin(), type.fields.end());
  if (type.id == TypeId::structure && !by_order) {
    join_by_name(fields, {others.begin(), others.end()}, path + '.', merge);
  } else {
    for (std::size_t i = 0; i < fields.size(); ++i) {
      join_field(fields[i], others[i], by_order ? path + '.' + fields[i].name : path + "[]", merge,
                 type.id == TypeId::map);
    }
  }
  type.fields = std::move(fields);
}

Schema join_schemas(std::span<const TableFile> files, std::span<const std::unique_ptr<Footer>> footers) {
  Schema schema = footers[0]->schema;
  // Two extension types clash even if a file without any lies between them.
  std::vector<Field> extended = schema.fields;
  for (std::size_t i = 1; i < files.size(); ++i) {
    const Schema& own = footers[i]->schema;
    keep_common(schema.metadata, own.metadata);
    if (own.fields == footers[i - 1]->schema.fields) continue;
    try {
      join_by_name(extended, own.fields, "", keep_first_extension);
      join_by_name(schema.fields, own.fields, "", keep_common_keys);
    } catch (const Clash& clash) {
      fail(Error::Kind::input, "{}: column {} has the type {}, but {} in the files before it",
           files[i].source->name(), in_quotes(clash.path), full_type_name(clash.met),
           full_type_name(clash.known));
    }
  }
  return schema;
}

// For each part of the table, the same part of a file, or kAbsent.
std::vector<std::size_t> match_parts(const Parts& table, const Parts& file) {
  std::vector<std::size_t> matches(table.size(), kAbsent);
  const auto match_names = [&](std::size_t first, std::size_t count, std::size_t own_first,
                               std::size_t own_count) {
    std::unordered_map<std::string_view, std::size_t> own;
    for (std::size_t part = own_first; part < own_first + own_count; ++part)
      own.emplace(file[part].field->name, part);
    for (std::size_t part = first; part < first + count; ++part) {
      if (const auto found = own.find(table[part].field->name); found != own.end())
        matches[part] = found->second;
    }
  };
  match_names(0, table.columns(), 0, file.columns());
  for (std::size_t part = 0; part < table.size(); ++part) {
    if (matches[part] == kAbsent) continue;
    const Part& own = file[matches[part]];
    const bool holds_entries = table[part].parent != part && table.type(table[part].parent) == TypeId::map;
    if (table.type(part) == TypeId::structure && !holds_entries) {
      match_names(table[part].first_child, table[part].children(), own.first_child, own.children());
    } else {
      for (std::size_t i = 0; i < own.children(); ++i)
        matches[table[part].first_child + i] = own.first_child + i;
    }
  }
  return matches;
}

// Fills in the entries of the table's row groups from `first` on, as far as the file has them.
void place_entries(const Footer& file, std::uint64_t base, std::span<const std::size_t> matches,
                   std::size_t first, Footer& table) {
  for (std::size_t group = 0; group < file.groups.size(); ++group) {
    ChunkEntry* entries = &table.chunks[(first + group) * table.parts.size()];
    for (std::size_t part = 0; part < matches.size(); ++part) {
      if (matches[part] == kAbsent) continue;
      entries[part] = file.chunk(group, matches[part]);
      entries[part].position += base;
    }
  }
}

// An entry that no file has filled is all null.
void fill_absent(Footer& table) {
  const Parts& parts = table.parts;
  for (std::size_t group = 0; group < table.groups.size(); ++group) {
    ChunkEntry* entries = table.chunks.data() + group * parts.size();
    for (std::size_t part = 0; part < parts.size(); ++part) {
      if (entries[part].position != 0) continue;
      entries[part].rows = entries[part].nulls = static_cast<std::uint32_t>(
          part < parts.columns() ? table.groups[group].end - table.groups[group].begin
                                 : rows_within(parts, parts[part].parent, entries));
    }
  }
}

std::vector<std::unique_ptr<Footer>> read_footers(std::span<const TableFile> files) {
  std::vector<std::unique_ptr<Footer>> footers(files.size());
  const auto read = [&](std::size_t i) { footers[i] = read_footer(files[i].source); };
  read(0);
  constexpr std::size_t kFilesForAThread = 64;
  const bool far = footers[0]->is_far;
  Executor(far ? kMostInFlight : 0)
      .for_each(files.size() - 1, far ? files.size() : files.size() / kFilesForAThread,
                [&](std::size_t i) { read(i + 1); });
  return footers;
}

}  // namespace

std::shared_ptr<const FileState> join_files(std::span<const TableFile> files, const std::string& name,
                                            const ReaderOptions& options) {
  if (files.empty()) fail(Error::Kind::usage, "a table needs at least one file");
  std::vector<std::unique_ptr<Footer>> footers = read_footers(files);
  auto table = std::make_unique<Footer>();
  table->schema = join_schemas(files, footers);
  const std::shared_ptr<const ByteSource> partitions = write_partitions(files, footers, table->schema);
  if (partitions) {
    for (const Field& field : footers.emplace_back(read_footer(partitions))->schema.fields)
      table->schema.fields.push_back(field);
  }
  table->parts = Parts(table->schema);
  table->unknown_types.resize(table->parts.columns());

  std::vector<MemberFile> members;
  std::uint64_t base = 0;
  for (std::size_t i = 0; i < footers.size(); ++i) {
    const bool stored = i < files.size();
    members.push_back({stored ? files[i].source : partitions, base, table->groups.size()});
    base += members.back().source->size() + kUnjoinedGapBytes;
    const std::uint64_t first = table->groups.empty() ? 0 : table->groups.back().end;
    for (std::size_t group = 0; stored && group < footers[i]->groups.size(); ++group)
      table->groups.push_back(
          {first + footers[i]->groups[group].begin, first + footers[i]->groups[group].end});
  }
  table->chunks.resize(table->groups.size() * table->parts.size());
  std::vector<std::size_t> matches;
  for (std::size_t i = 0; i < footers.size(); ++i) {
    const Footer& own = *footers[i];
    if (i == 0 || own.schema.fields != footers[i - 1]->schema.fields)
      matches = match_parts(table->parts, own.parts);
    place_entries(own, members[i].base, matches, i < files.size() ? members[i].first_group : 0, *table);
    for (std::size_t column = 0; column < table->parts.columns(); ++column) {
      if (matches[column] != kAbsent) table->unknown_types[column] = own.unknown_types[matches[column]];
    }
  }
  for (std::size_t i = 0; i < footers.size(); ++i) members[i].keep(*footers[i]);
  fill_absent(*table);
  // One slow read among many near ones is chance.
  const auto far = std::ranges::count_if(members, &MemberFile::is_far);
  table->is_far = std::ranges::any_of(files,
                                      [](const TableFile& file) {
                                        return file.source->distance() == ByteSource::Distance::far;
                                      }) ||
                  2 * far > std::ssize(files);
  return std::make_shared<const FileState>(std::move(members), std::move(*table), name, options);
}

}  // namespace optcol
