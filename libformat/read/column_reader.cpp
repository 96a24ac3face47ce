#include "read/column_reader.h"

namespace optcol {

ChunkReader& ColumnReader::reader(std::size_t part) {
  const ChunkId id{id_.group, part};
  return readers_.try_emplace(part, file_, id, Caching::pass_by, part == id_.column ? header_ : nullptr)
      .first->second;
}

std::size_t ColumnReader::memory_bytes() const noexcept {
  std::size_t bytes = 0;
  for (const auto& entry : readers_) bytes += entry.second.memory_bytes();
  return bytes;
}

// The rows of one row group fit a column, unless its lists overlap.
void ColumnReader::assemble_runs(const PartReader& read_part, std::span<const Run> runs, Column& out) const {
  try {
    assemble(file_, read_part, id_.column, runs, out);
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::input) throw;
    file_.blame(Error(Error::Kind::corrupt, "its values are larger than the footer says"), id_, "", {0, 0});
  }
}

void ColumnReader::read(std::uint32_t first, std::uint32_t count, Column& out) {
  if (!is_nested(out.type)) return reader(id_.column).read(first, count, out);
  const auto read_part = [this](std::size_t part, std::span<const Run> runs, Column& to) {
    for (const Run& run : runs) reader(part).read(run.first, run.count, to);
  };
  const Run all{id_.group, first, count};
  assemble_runs(read_part, {&all, 1}, out);
}

void ColumnReader::read_scattered(std::size_t part, std::span<const Run> runs, Column& out) {
  constexpr std::size_t kLongRun = 32;
  constexpr std::size_t kMostRows = 1 << 16;
  for (std::size_t i = 1; i < runs.size(); ++i) {
    if (runs[i].first >= runs[i - 1].first + runs[i - 1].count) continue;
    file_.blame(Error(Error::Kind::corrupt, "two lists have the same items"), {id_.group, part}, "");
  }
  ChunkReader& chunk = reader(part);
  // A range would read all of a dictionary.
  if (!chunk.chunk() || (!chunk.chunk()->entries && rows_of(runs) >= kLongRun * runs.size())) {
    for (const Run& run : runs) chunk.read(run.first, run.count, out);
    return;
  }
  std::vector<std::uint32_t> rows;
  for (const Run& run : runs) {
    for (std::uint32_t i = 0; i < run.count; ++i) {
      if (rows.size() == kMostRows) chunk.read(std::exchange(rows, {}), out);
      rows.push_back(run.first + i);
    }
  }
  chunk.read(rows, out);
}

void ColumnReader::read(std::span<const std::uint32_t> rows, Column& out) {
  if (!is_nested(out.type)) return reader(id_.column).read(rows, out);
  std::vector<Run> chosen;
  for (const std::uint32_t row : rows) {
    if (chosen.empty() || chosen.back().first + chosen.back().count != row)
      chosen.push_back({id_.group, row, 0});
    ++chosen.back().count;
  }
  assemble_runs(
      [this](std::size_t part, std::span<const Run> runs, Column& to) { read_scattered(part, runs, to); },
      chosen, out);
}

void read_in_slices(const FileState& file, ChunkId id, const std::function<void(const Column&)>& use) {
  ColumnReader reader(file, id);
  const std::uint64_t rows = file.group_rows(id.group);
  const std::uint64_t row_bytes = file.decoded_bytes(id) / rows + 12;
  const std::uint64_t together = std::max<std::uint64_t>(1, (4 << 20) / row_bytes);
  Column values;
  for (std::uint64_t first = 0; first < rows; first += together) {
    values.reset(file.field(id.column).type);
    reader.read(static_cast<std::uint32_t>(first),
                static_cast<std::uint32_t>(std::min(together, rows - first)), values);
    use(values);
  }
}

}  // namespace optcol
