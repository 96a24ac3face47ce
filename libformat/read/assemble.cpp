#include "read/assemble.h"

#include <algorithm>

namespace optcol {
namespace {

// The runs of a part's children.
class ItemRuns {
 public:
  // `held` is the number of items that the column has already.
  explicit ItemRuns(std::uint64_t held) : end_(held) {}

  std::span<const Run> runs() const noexcept { return runs_; }
  std::uint32_t end() const noexcept { return static_cast<std::uint32_t>(end_); }

  void add(std::size_t group, std::uint32_t first, std::uint32_t count) {
    if ((end_ += count) > kMaxColumnBytes)
      fail(Error::Kind::input, "a column cannot hold 2^31 items or more");
    if (count == 0) return;
    if (!runs_.empty() && runs_.back().group == group && runs_.back().first + runs_.back().count == first) {
      runs_.back().count += count;
    } else {
      runs_.push_back({group, first, count});
    }
  }

 private:
  std::vector<Run> runs_;
  std::uint64_t end_;
};

class Assembly {
 public:
  Assembly(const FileState& file, std::size_t part, Column& out)
      : file_(file), part_(part), out_(out), items_(out.first_item(out.rows)) {}

  std::span<const Run> items() const noexcept { return items_.runs(); }

  void add_regular(const Run& run) {
    const ChunkEntry& entry = file_.entry({run.group, part_});
    if (is_ragged(out_.type)) {
      const std::uint32_t size = entry.raw_bytes / entry.rows;
      const std::uint32_t start = items_.end();
      items_.add(run.group, run.first * size, run.count * size);
      auto* ends = out_.offsets.extend<std::uint32_t>(run.count);
      for (std::uint32_t i = 0; i < run.count; ++i) ends[i] = start + (i + 1) * size;
    } else {
      add_slots(run);
    }
    extend_validity(out_, true, run.count);
    out_.rows += run.count;
  }

  // `stored` is what the part's chunks hold for the runs.
  void add_stored(std::span<const Run> runs, const Column& stored) {
    std::size_t row = 0;
    for (const Run& run : runs) {
      is_ragged(out_.type) ? add_lists(run, stored, row) : add_slots(run);
      row += run.count;
    }
    append_validity(out_, stored.validity.data(), 0, stored.rows, stored.nulls);
    out_.rows += stored.rows;
  }

  [[noreturn]] void refuse(std::size_t group, const char* fault) const {
    file_.blame(Error(Error::Kind::corrupt, fault), {group, part_}, "", {0, 0});
  }

 private:
  void add_slots(const Run& run) {
    const auto size = static_cast<std::uint32_t>(out_.first_item(1));
    items_.add(run.group, run.first * size, run.count * size);
  }

  void add_lists(const Run& run, const Column& stored, std::size_t first) {
    auto* ends = out_.offsets.extend<std::uint32_t>(run.count);
    std::optional<Items> all;
    for (std::uint32_t i = 0; i < run.count; ++i) {
      if (!stored.is_null(first + i)) {
        const Items list = Items::of(stored.data.as<std::uint64_t>()[first + i]);
        if (!all) all = {list.first, 0};
        if (list.first != all->first + all->count)
          refuse(run.group, "a list does not start where the one before it ends");
        all->count += list.count;
      }
      ends[i] = items_.end() + (all ? all->count : 0);
    }
    if (all) items_.add(run.group, all->first, all->count);
  }

  const FileState& file_;
  std::size_t part_;
  Column& out_;
  ItemRuns items_;
};

}  // namespace

std::uint64_t rows_of(std::span<const Run> runs) noexcept {
  std::uint64_t rows = 0;
  for (const Run& run : runs) rows += run.count;
  return rows;
}

void assemble(const FileState& file, const PartReader& read, std::size_t part, std::span<const Run> runs,
              Column& out) {
  if (runs.empty()) return;
  if (!is_nested(out.type)) return read(part, runs, out);

  const std::size_t held = out.rows;
  const auto is_regular = [&](const Run& run) { return file.entry({run.group, part}).regular; };
  Assembly assembly(file, part, out);
  Column stored(stored_type(out.type));
  for (auto next = runs.begin(); next != runs.end();) {
    const auto end = std::find_if(next, runs.end(), is_regular);
    if (end == next) {
      assembly.add_regular(*next++);
      continue;
    }
    stored.reset(stored.type);
    read(part, {next, end}, stored);
    assembly.add_stored({next, end}, stored);
    next = end;
  }
  for (std::size_t i = 0; i < out.children.size(); ++i)
    assemble(file, read, file.parts()[part].first_child + i, assembly.items(), out.children[i]);

  if (const auto row = is_ragged(out.type) ? std::nullopt : find_value_under_null(out, held)) {
    std::size_t end = held;
    const auto holder = std::ranges::find_if(runs, [&](const Run& run) { return (end += run.count) > *row; });
    assembly.refuse(holder->group, "a null row has values within it");
  }
}

}  // namespace optcol
