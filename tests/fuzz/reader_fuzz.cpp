// The input is a file. Its checksums are repaired first, so that mutations reach the decoders.
// Whatever verifies must read the same by scan, by get, by key and through a filter.
#include <algorithm>

#include "filter/match/keys.h"
#include "fuzz/fuzz.h"
#include "layout/seal.h"
#include "read/loader.h"
#include "support/files.h"
#include "types/types.h"

namespace optcol::test {
namespace {

void repair_section(CountingSource& source, const Section& section, std::uint32_t salt) {
  const std::uint64_t size = section.block_size + kChecksumBytes;
  for (std::uint64_t i = 0; i < section.block_count; ++i)
    seal(std::span(source.bytes).subspan(section.position + i * size, size), section.position + i * size,
         salt);
}

void repair_chunk(CountingSource& source, const FileState& file, ChunkId id) {
  const ChunkEntry& entry = file.entry(id);
  const auto repair = [&](std::uint64_t position, std::uint64_t body_size) {
    seal(std::span(source.bytes).subspan(position, body_size + kChecksumBytes), position, entry.salt);
  };
  for (const Section& section : entry.read_sections()) repair_section(source, section, entry.salt);
  if (!entry.has_pages()) return;
  repair(entry.position, entry.header_size);
  const std::shared_ptr<const Chunk> chunk = file.chunk(id, false);
  for (const PageList* pages : {&chunk->rows, static_cast<const PageList*>(chunk->entries.get())}) {
    for (std::size_t page = 0; pages != nullptr && page < pages->index().size(); ++page) {
      repair(pages->position(page), pages->body_size(page));
    }
  }
}

// Returns whether the file is small enough to be decoded whole: a valid one may stand for terabytes.
bool repair(const std::shared_ptr<CountingSource>& source) {
  const std::span bytes(source->bytes);
  if (bytes.size() >= 32) {
    const auto footer_size = load<std::uint64_t>(&bytes[bytes.size() - 24]);
    const std::size_t position = bytes.size() - 24 - std::min<std::uint64_t>(footer_size, bytes.size() - 24);
    seal(bytes.subspan(position, bytes.size() - 8 - position), position, 0);
  }
  const FileState file(source, {});
  for (const Section& section : file.members()[0].sections) repair_section(*source, section, 0);
  std::uint64_t work = std::min<std::uint64_t>(file.groups().rows(), 1 << 30) * 64;
  for (std::size_t group = 0; group < file.groups().size(); ++group) {
    for (std::size_t part = 0; part < file.parts().size(); ++part) {
      const ChunkEntry& entry = file.entry({group, part});
      work += entry.raw_bytes + std::uint64_t{entry.rows} * 64;
      if (part < file.parts().columns() && is_nested(file.parts().type(part))) {
        const std::uint64_t empty_header = entry.position - kChecksumBytes;
        seal(bytes.subspan(empty_header, kChecksumBytes), empty_header, 0);
      }
      if (file.all_null({group, part}) || file.parts().type(part) == TypeId::unknown) continue;
      succeeds([&] { repair_chunk(*source, file, {group, part}); });
    }
  }
  return work < 8 << 20;
}

void check_filters(const Reader& reader, std::size_t column, const Column* values, const Value& literal) {
  const Field& field = reader.schema().fields[column];
  const auto count = [&](Predicate::Op op) {
    return read_all(reader.scan({.where = Predicate::compare(field.name, op, literal), .threads = 1})).rows;
  };
  const bool done = succeeds([&] {
    const std::size_t equal = count(Predicate::Op::equal);
    const std::size_t others = count(Predicate::Op::less) + count(Predicate::Op::greater);
    const std::size_t holding = is_bytes(field.type.id) ? count(Predicate::Op::contains) : equal;
    const std::size_t starting = is_bytes(field.type.id) ? count(Predicate::Op::starts_with) : equal;
    if (values == nullptr) return;
    expect(equal != 0 && starting >= equal && holding >= starting, "a filter finds a value that is there");
    expect(equal + others == values->rows - values->nulls, "each value is less, equal or greater");
  });
  expect(done || values == nullptr, "a file that verifies can be filtered");
}

void check_find(const Reader& reader, std::size_t column, const Column* values, const Value& key) {
  const bool done = succeeds([&] {
    const Value keys[] = {key, {}, key};
    const std::vector<std::uint64_t> rows = reader.find(column, key, {.threads = 1});
    const auto firsts = reader.find(column, keys, {.limit = 1, .read_next = {0}, .threads = 1});
    // So often that its page is kept decoded.
    for (int i = 0; i < 20 && reader.rows() < 1000; ++i)
      expect(reader.find(column, key, {.threads = 1}) == rows, "find is steady");
    if (values == nullptr) return;
    std::vector<std::uint64_t> wanted;
    for (std::size_t row = 0; row < values->rows; ++row) {
      if (filter::stored_key(values->value(row), values->type) == filter::stored_key(key, values->type))
        wanted.push_back(row);
    }
    expect(rows == wanted && firsts[2] == std::vector{wanted[0]}, "find agrees with a scan");
  });
  expect(done || values == nullptr, "a file that verifies can be searched by key");
}

// A filter searches the codes only in chunks of many pages, which inputs seldom have.
void check_searches(const FileState& file, ChunkId id) {
  using symbols::Query;
  const std::shared_ptr<const Chunk> chunk = file.chunk(id, false);
  const PageList& pages = chunk->entries ? *chunk->entries : chunk->rows;
  const std::uint64_t first_page[] = {0};
  PageLoader(file, id, pages, Caching::pass_by).visit(first_page, [&](const PageParts& parts) {
    if (parts.values.count == 0) return;
    Column values(pages.type());
    const bool decoded = succeeds([&] { pages.decoder().decode(parts.values, values); });
    const std::string_view some = decoded ? values.bytes(values.rows / 2) : "";
    for (const Query::Kind kind : {Query::Kind::equals, Query::Kind::starts_with, Query::Kind::contains}) {
      const bool whole = kind == Query::Kind::equals;
      const std::string_view part =
          whole ? some : some.substr(kind == Query::Kind::contains ? some.size() / 2 : 0, 9);
      const std::string text(part.empty() ? "ab" : part);
      const PageSearch search = pages.decoder().search({kind, text});
      std::vector<std::uint64_t> words(parts.values.count / 64 + 2);
      bool done = false;
      expect(!search || succeeds([&] { done = search(parts.values, words.data()); }) || !decoded,
             "a page that decodes can be searched");
      for (std::size_t i = 0; done && decoded && i < values.rows; ++i) {
        const std::size_t at = values.bytes(i).find(text);
        const bool matches = whole                           ? values.bytes(i) == text
                             : kind == Query::Kind::contains ? at != text.npos
                                                             : at == 0;
        expect(matches == ((words[i / 64] >> i % 64 & 1) != 0), "a search agrees with decoding");
      }
    }
  });
}

// `all` is what a scan gave, if it succeeded.
void check_nested(const Reader& reader, std::size_t column, const Column* all) {
  const std::uint64_t rows[] = {reader.rows() - 1, 0, reader.rows() / 2};
  const bool done = succeeds([&] {
    const Batch taken = reader.take(rows, std::vector{column}, 1).at(0);
    Column cell;
    for (std::size_t i = 0; i < std::size(rows); ++i) {
      reader.get(rows[i], column, cell);
      expect(same_cell(cell, 0, taken.columns[0], i), "get agrees with take");
      expect(all == nullptr || same_cell(cell, 0, *all, rows[i]), "get agrees with scan");
    }
    const auto valid = Predicate::negate(Predicate::is_null(reader.schema().fields[column].name));
    const Batch kept = read_all(reader.scan({.columns = std::vector{column}, .where = valid, .threads = 1}));
    expect(all == nullptr || kept.rows == all->rows - all->nulls, "a filter agrees with a scan");
  });
  expect(done || all == nullptr, "a file that verifies can be read by rows");
}

void read_everything(const Reader& reader, bool small) {
  const bool valid = small && succeeds([&] { reader.verify(); });
  Batch all;
  const bool scanned =
      small && succeeds([&] { all = read_all(reader.scan({.batch_rows = 999, .threads = 1})); });
  expect(scanned || !valid, "a file that verifies can be scanned");
  if (small && !scanned && reader.rows() < 300) {
    succeeds([&] { read_all(reader.scan({.threads = 1, .on_damage = [](const Error&, RowRange) {}})); });
  }

  Buffer scratch;
  for (std::size_t column = 0; column < std::min<std::size_t>(reader.schema().fields.size(), 20); ++column) {
    expect(succeeds([&] { reader.inspect(column); }) || !valid, "a file that verifies can be inspected");
    if (is_nested(reader.schema().fields[column].type.id)) {
      if (small && reader.rows() != 0) check_nested(reader, column, valid ? &all.columns[column] : nullptr);
      continue;
    }
    for (std::uint64_t part = 0; part < std::min<std::uint64_t>(reader.rows(), 6); ++part) {
      const std::uint64_t row = (reader.rows() - 1) / 5 * part + (reader.rows() - 1) % 5 * part / 5;
      Value value;
      const bool got = succeeds([&] { value = reader.get(row, column, scratch); });
      expect(!scanned || (got && same_value(value, all.columns[column].value(row))), "get agrees with scan");
      if (!small || value.index() == 0) continue;
      if (part == 1) check_filters(reader, column, valid ? &all.columns[column] : nullptr, value);
      if (part % 2 == 0) check_find(reader, column, valid ? &all.columns[column] : nullptr, value);
    }
  }
}

}  // namespace
}  // namespace optcol::test

int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace optcol::test;
  const auto source =
      std::make_shared<CountingSource>(std::string(optcol::text_of({data, size})), size % 2 == 0);
  source->is_far = size % 4 == 1;
  succeeds([&] {
    const bool small = repair(source);
    const optcol::FileState file(source, {});
    for (std::size_t column = 0; small && file.groups().size() != 0 && column < file.parts().size();
         ++column) {
      if (optcol::is_bytes(file.field(column).type.id) && !file.all_null({0, column}))
        succeeds([&] { check_searches(file, {0, column}); });
    }
    read_everything(optcol::Reader(source, {size % 3 == 0 ? 0U : 1U << 20}), small);
  });
  return 0;
}
