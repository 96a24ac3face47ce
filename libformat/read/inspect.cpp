// Reader::inspect: how a column is stored.
#include "read/far/plan.h"
#include "read/keys/key_map.h"
#include "types/types.h"

namespace optcol {
namespace {

void report_pages(const FileState& file, ChunkId id, const PageList& pages, ColumnReport& report) {
  pages.decoder().report_parameters(report);
  PageLoader loader(file, id, pages, Caching::pass_by);
  const std::vector<std::uint64_t> all = all_between(0, pages.index().size());
  for (Wanted wanted = all; !wanted.empty(); wanted = wanted.subspan(1)) {
    loader.visit(wanted, [&](const PageParts& parts) {
      if (parts.values.count != 0) pages.decoder().report_page(parts.values, report);
    });
  }
}

void report_part(const FileState& file, std::size_t column, RowRange groups, ColumnReport& report) {
  const TypeId type = file.field(column).type.id;
  for (std::size_t group = groups.begin; group < groups.end; ++group) {
    const ChunkId id{group, column};
    const ChunkEntry& entry = file.entry(id);
    if (is_nested(type) && column < file.parts().columns() && entry.position != 0)
      report.stored_bytes += kChecksumBytes;
    if (!entry.has_pages()) continue;
    const std::uint64_t values = entry.rows - entry.nulls;
    report.raw_bytes += (is_bytes(type) ? entry.raw_bytes : 0) +
                        (type == TypeId::boolean ? ceil_div(values, 8) : values * value_width(type));
    report.stored_bytes += entry.header_size + kChecksumBytes + entry.pages_size;
    for (const Section& section : entry.read_sections()) {
      report.stored_bytes += section.block_count * (section.block_size + kChecksumBytes);
    }

    const std::shared_ptr<const Chunk> chunk = file.chunk(id, false);
    if (chunk->entries) {
      // How the indices are packed is a detail of the dictionary.
      ColumnReport indices;
      report_pages(file, id, chunk->rows, indices);
      report.code_bytes += indices.code_bytes;
      report_encoding(report, kDictionary);
    }
    report_pages(file, id, chunk->entries ? *chunk->entries : chunk->rows, report);
  }
}

}  // namespace

ColumnReport Reader::inspect(std::size_t column) const {
  const FileState& file = *state_;
  file.check_column(column);
  ColumnReport report;
  for (std::size_t group = 0; group < file.groups().size(); ++group)
    report.nulls += file.entry({group, column}).nulls;
  for (RowRange groups{0, 0}; groups.end < file.groups().size(); groups.begin = groups.end) {
    Prefetch prefetch(file);
    for (std::uint64_t bytes = 0; bytes < Prefetch::kMostBytes && groups.end < file.groups().size();
         ++groups.end) {
      bytes += file.page_bytes({groups.end, column});
      if (fits_at_once(file, {&column, 1}, groups.end)) prefetch.want_whole({groups.end, column});
    }
    prefetch.fetch();
    file.parts().walk(column, [&](std::size_t part) { report_part(file, part, groups, report); });
  }
  for (const MemberFile& member : file.members()) {
    for_each_index(file, member, [&](const Section& section, std::size_t part) {
      while (part != column && file.parts()[part].parent != part) part = file.parts()[part].parent;
      if (part == column)
        report.index_bytes +=
            section.data.size() + section.block_count * (section.block_size + kChecksumBytes);
    });
  }
  report.stored_bytes += report.index_bytes;
  return report;
}

}  // namespace optcol
