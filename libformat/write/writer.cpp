#include "optcol/writer.h"

#include <algorithm>
#include <chrono>
#include <deque>
#include <map>
#include <mutex>
#include <numeric>

#include "base/executor.h"
#include "io/sink.h"
#include "layout/schema_rules.h"
#include "layout/seal.h"
#include "write/check_batch.h"
#include "write/chunk_writer.h"
#include "write/group_builder.h"
#include "write/index_writer.h"

namespace optcol {
namespace {

// A chunk starts from the recipe of the chunk this many row groups before it, or else from the first.
// The distance is fixed, so the bytes do not depend on threads; it is above 1, so that the row groups
// of a single column can be encoded side by side.
constexpr std::size_t kRecipeDistance = 4;

constexpr std::size_t kLeastRunItems = 16;  // For each row of the table.

// Hands a chunk's recipe to those that start from it. They take no thread until then, so that all can help
// with the chunk that they wait for.
class RecipeRelay {
 public:
  using Follower = std::function<void(const std::optional<Recipe>&)>;

  void then(Follower follower) {
    std::unique_lock lock(mutex_);
    if (!known_) return followers_.push_back(std::move(follower));
    lock.unlock();
    follower(recipe_);
  }

  // Only the first call counts.
  void set(const std::optional<Recipe>& recipe) {
    std::unique_lock lock(mutex_);
    if (known_) return;
    recipe_ = recipe;
    known_ = true;
    lock.unlock();
    for (const Follower& follower : std::exchange(followers_, {})) follower(recipe_);
  }

 private:
  std::mutex mutex_;
  bool known_ = false;
  std::optional<Recipe> recipe_;
  std::vector<Follower> followers_;
};

using PendingChunk = std::future<ChunkWriter>;

struct PendingGroup {
  std::uint64_t rows;
  std::vector<PendingChunk> chunks;                           // One for each part.
  std::map<std::size_t, std::shared_ptr<HashedKeys>> keys{};  // By part. Each is ready when its chunk is.
};

Schema checked(Schema schema) {
  check_schema(schema, Error::Kind::usage);
  for (const Field& field : schema.fields) {
    if (field.type.id == TypeId::unknown)
      fail(Error::Kind::usage, "column {} has no type that can be written", in_quotes(field.name));
  }
  return schema;
}

// A column for each part, in which those that are nested have no children.
std::vector<Column> take_apart(std::vector<Column> columns, const Parts& parts) {
  columns.reserve(parts.size());
  for (std::size_t part = 0; part < parts.size(); ++part) {
    for (Column& child : std::exchange(columns[part].children, {})) columns.push_back(std::move(child));
  }
  return columns;
}

// The row of a part at which a row of the table starts. `columns` have been taken apart.
std::size_t first_within(const std::vector<Column>& columns, const Parts& parts, std::size_t part,
                         std::size_t row) {
  const std::size_t parent = parts[part].parent;
  return parent == part ? row : columns[parent].first_item(first_within(columns, parts, parent, row));
}

// Rows::breaks for each part.
std::vector<std::vector<std::uint32_t>> find_breaks(const Batch& group, const Parts& parts) {
  std::vector<std::vector<std::uint32_t>> breaks(parts.size());
  for (std::size_t part = 0; part < parts.size(); ++part) {
    const Column& column = group.columns[part];
    if (!parts[part].repeated || !is_bytes(column.type) || column.data.size() <= group.rows * kLongValueBytes)
      continue;
    for (std::size_t row = 0; row < group.rows; ++row)
      breaks[part].push_back(
          column.offsets.as<std::uint32_t>()[first_within(group.columns, parts, part, row)]);
  }
  return breaks;
}

}  // namespace

class Writer::Impl {
 public:
  Impl(std::shared_ptr<ByteSink> sink, Schema schema, WriterOptions options)
      : sink_(std::move(sink)),
        schema_(checked(std::move(schema))),
        parts_(schema_),
        options_(std::move(options), parts_.size()),
        builder_(schema_, options_),
        executor_(options_.threads) {
    if (!sink_) fail(Error::Kind::usage, "a writer needs a sink");
    require_start_of_file(*sink_);
    for (std::string& name : options_.bloom_columns) {
      const std::size_t part = parts_.members(parts_.find(name));
      if (is_nested(parts_.type(part))) {
        fail(Error::Kind::usage,
             "column {} holds a {}, which can have no Bloom filter; name a field, or a list of values",
             in_quotes(name), type_id_name(parts_.type(part)));
      }
      name = parts_.path(part);
    }
    for (const std::string& name : options_.index_columns) {
      const std::size_t part = parts_.find(name);
      indexes_.try_emplace(part, parts_, part);
    }
    for (auto& recipes : recipes_) recipes.resize(parts_.size());
    sink_->write(kMagic);
  }

  // Runs `action` unless an earlier one failed: the file would lack rows.
  template <class Action>
  void guarded(Action action) {
    if (closed_) fail(Error::Kind::usage, "the writer has finished or failed, and takes no more calls");
    closed_ = true;
    executor_.check_not_lost();
    action();
    closed_ = false;
  }

  void write(const Batch& batch) {
    check_batch(batch, parts_, rows_);
    for (std::size_t first = builder_.add(batch, 0); first < batch.rows;
         first += builder_.add(batch, first)) {
      submit_group();
    }
    rows_ += batch.rows;
    while (!pending_.empty() && oldest_is_ready()) write_oldest();
  }

  void set_metadata(std::size_t column, Metadata metadata) {
    if (column >= schema_.fields.size()) fail(Error::Kind::usage, "there is no column {}", column);
    check_schema({{}, metadata}, Error::Kind::usage);
    schema_.fields[column].metadata = std::move(metadata);
  }

  std::uint64_t finish() {
    guarded([&] {
      if (builder_.rows() != 0) submit_group();
      while (!pending_.empty()) write_oldest();
      std::vector<Section> sections;
      for (auto& [part, index] : indexes_) sections.push_back(index.finish(position_, *sink_, executor_));
      const Buffer tail = footer_.finish(schema_, sections, position_);
      sink_->write(bytes_of(tail));
      position_ += tail.size();
      sink_->commit();
    });
    closed_ = true;
    return position_;
  }

 private:
  void submit_group() {
    while (pending_.size() >= std::min<std::size_t>(executor_.threads() + 1, kRecipeDistance)) write_oldest();
    Batch group = builder_.finish();
    group.columns = take_apart(std::move(group.columns), parts_);
    PendingGroup& pending =
        pending_.emplace_back(PendingGroup{group.rows, std::vector<PendingChunk>(group.columns.size())});
    std::vector<std::vector<std::uint32_t>> all_breaks = find_breaks(group, parts_);
    // Small chunks come last, so that the threads end together.
    std::vector<std::size_t> largest_first(group.columns.size());
    std::iota(largest_first.begin(), largest_first.end(), 0);
    std::ranges::stable_sort(largest_first, std::greater(),
                             [&](std::size_t i) { return group.columns[i].data.size(); });
    for (const std::size_t i : largest_first) {
      const auto earlier = recipes_[groups_ < kRecipeDistance ? 0 : groups_ % kRecipeDistance][i];
      const auto own = recipes_[groups_ % kRecipeDistance][i] = std::make_shared<RecipeRelay>();
      const bool in_runs = group.columns[i].rows >= kLeastRunItems * group.rows;
      const auto keys = indexes_.contains(i) ? pending.keys[i] = std::make_shared<HashedKeys>() : nullptr;
      const auto task = std::make_shared<std::packaged_task<ChunkWriter(const std::optional<Recipe>&)>>(
          [this, i, own, keys, in_runs, breaks = std::move(all_breaks[i]),
           held = std::move(group.columns[i])](const std::optional<Recipe>& start) mutable {
            const Column column = std::move(held);  // A task's captures live until its chunk is written.
            ChunkWriter chunk(column, {parts_.path(i), parts_[i].field->type},
                              {options_, executor_, start ? &*start : nullptr, in_runs, breaks,
                               [&](const Recipe& recipe) { own->set(recipe); }});
            own->set(chunk.recipe() != nullptr ? *chunk.recipe() : start);
            if (keys) *keys = HashedKeys(column);
            return chunk;
          });
      pending.chunks[i] = task->get_future();
      // If the earlier chunk fails, this one never starts, and the writer stops at the earlier.
      const auto start = [this, task](const std::optional<Recipe>& recipe) {
        executor_.submit([task, recipe] { (*task)(recipe); });
      };
      earlier ? earlier->then(start) : start(std::nullopt);
    }
    ++groups_;
  }

  bool oldest_is_ready() const {
    const std::vector<PendingChunk>& chunks = pending_.front().chunks;
    return std::all_of(chunks.rbegin(), chunks.rend(), [](const PendingChunk& chunk) {
      return chunk.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    });
  }

  void write_oldest() {
    footer_.begin_group(pending_.front().rows);
    for (std::size_t column = 0; column < parts_.columns(); ++column) {
      if (is_nested(parts_.type(column))) {
        write_nested(pending_.front(), column);
      } else {
        pending_.front().chunks[column].get().write(position_, *sink_, footer_.entries());
      }
    }
    for (const auto& [part, keys] : pending_.front().keys) indexes_.at(part).add(std::exchange(*keys, {}));
    pending_.pop_front();
  }

  void write_nested(PendingGroup& group, std::size_t column) {
    std::array<std::uint8_t, kChecksumBytes> empty_header{};
    seal(empty_header, position_, 0);
    sink_->write(empty_header);
    const std::uint64_t start = position_ += kChecksumBytes;
    Buffer entries;
    parts_.walk(column,
                [&](std::size_t part) { group.chunks[part].get().write(position_, *sink_, entries); });
    ChunkEntry wrapper;
    wrapper.rows = static_cast<std::uint32_t>(group.rows);
    wrapper.pages_size = position_ - start;
    wrapper.bounds = bytes_of(entries);
    wrapper.write(footer_.entries());
  }

  std::shared_ptr<ByteSink> sink_;
  Schema schema_;
  Parts parts_;
  ChunkOptions options_;
  GroupBuilder builder_;
  FooterWriter footer_;
  std::map<std::size_t, IndexWriter> indexes_;  // By part.
  std::uint64_t position_ = kMagic.size();
  std::uint64_t rows_ = 0;
  std::uint64_t groups_ = 0;
  bool closed_ = false;
  std::array<std::vector<std::shared_ptr<RecipeRelay>>, kRecipeDistance> recipes_;
  std::deque<PendingGroup> pending_;
  Executor executor_;  // Last, so that its tasks end before what they use.
};

Writer::Writer(std::shared_ptr<ByteSink> sink, Schema schema, WriterOptions options)
    : impl_(std::make_unique<Impl>(std::move(sink), std::move(schema), std::move(options))) {}
Writer::Writer(Writer&&) noexcept = default;
Writer& Writer::operator=(Writer&&) noexcept = default;
Writer::~Writer() = default;

void Writer::write(const Batch& batch) {
  impl_->guarded([&] { impl_->write(batch); });
}

void Writer::set_metadata(std::size_t column, Metadata metadata) {
  impl_->guarded([&] { impl_->set_metadata(column, std::move(metadata)); });
}

std::uint64_t Writer::finish() { return impl_->finish(); }

}  // namespace optcol
