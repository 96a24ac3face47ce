#include "read/keys/verify_keys.h"

#include "filter/match/bloom.h"
#include "read/column_reader.h"
#include "read/far/plan.h"
#include "read/keys/key_map.h"

namespace optcol {
namespace {

// Stands for a set of entries, in whatever order they come.
struct EntrySum {
  void add(std::uint64_t bucket, std::uint64_t entry) {
    sum += filter::hash_key(static_cast<Int128>(UInt128{bucket} << 64 | entry));
    ++count;
  }

  std::uint64_t sum = 0;
  std::uint64_t count = 0;
};

EntrySum sum_of_index(const FileState& file, const Section& section, const KeyIndex& index,
                      std::uint64_t rows) {
  EntrySum sum;
  std::pair<std::uint64_t, std::uint64_t> next{0, 0};  // The least bucket and entry that may follow.
  BlockLoader(file, 0).visit_all(section, [&](std::uint64_t block, Bytes body) {
    index.check(block, body);
    const RowRange buckets = index.buckets_in(block);
    for (std::uint64_t bucket = buckets.begin; bucket < buckets.end; ++bucket) {
      const IndexEntries entries = index.entries(block, body.data(), bucket);
      for (std::uint32_t i = 0; i < entries.count; ++i) {
        if (std::pair(bucket, entries[i]) < next || (entries[i] & low_bits(index.shape().row_bits)) >= rows)
          corrupt("block {} has an entry that is out of order or past the last row", block);
        next = {bucket, entries[i] + 1};
        sum.add(bucket, entries[i]);
      }
    }
  });
  return sum;
}

}  // namespace

void verify_indexes(const FileState& file, const MemberFile& member) {
  const RowRange groups = file.groups_of(member);
  const std::uint64_t start = file.groups().start(groups.begin);
  for_each_index(file, member, [&](const Section& section, std::size_t part) {
    const KeyIndex index(section);
    const IndexShape& shape = index.shape();
    const EntrySum stored = sum_of_index(file, section, index, file.groups().start(groups.end) - start);
    EntrySum wanted;
    const auto add_group = [&](std::size_t group) {
      std::uint64_t row = file.groups().start(group) - start;
      read_in_slices(file, {group, part}, [&](const Column& values) {
        const std::vector<std::uint64_t> hashes = filter::hash_keys(values);
        auto hash = hashes.begin();
        for (std::size_t i = 0; i < values.rows; ++i, ++row) {
          if (values.is_null(i)) continue;
          if (row >> shape.row_bits != 0) corrupt("row {} does not fit in {} bits", row, shape.row_bits);
          wanted.add(shape.bucket_of(*hash), shape.entry_of(*hash, row));
          ++hash;
        }
      });
    };
    JobQueue jobs(file);
    for (std::size_t group = groups.begin; group < groups.end; ++group) {
      const ChunkId id{group, part};
      if (!file.all_null(id)) jobs.add(id, [&add_group, group] { add_group(group); });
    }
    jobs.finish();
    if (stored.count != wanted.count) corrupt("it has {} entries for {} values", stored.count, wanted.count);
    if (stored.sum != wanted.sum) corrupt("its entries are not those of the column's values");
  });
}

void verify_order(const FileState& file, ChunkId id) {
  const Part& part = file.parts()[id.column];
  if (part.repeated || is_nested(part.field->type.id) || file.all_null(id)) return;
  const std::optional<SortOrder> order = read_order(file, id);
  if (!order) return;
  const RowRange rows = order->value_rows(file.entry(id));
  std::uint64_t row = 0;
  std::string held;  // The bytes of `last`, between slices.
  std::optional<filter::KeyView> last;
  read_in_slices(file, id, [&](const Column& values) {
    for (std::size_t i = 0; i < values.rows; ++i, ++row) {
      const std::optional<filter::KeyView> key = filter::stored_key(values.value(i), values.type);
      if (key.has_value() != (row >= rows.begin && row < rows.end) ||
          (key && last && (order->falls ? *last < *key : *key < *last))) {
        file.blame(Error(Error::Kind::corrupt, fmt::format("row {} of the chunk breaks it", row)), id,
                   "order", {0, 0});
      }
      last = key;
    }
    if (last) last->bytes = held = std::string(last->bytes);
  });
}

}  // namespace optcol
