// Reader::find. Indexes and sorted chunks name candidates, whose values are then compared with the key. What
// has neither is scanned.
#include <algorithm>
#include <numeric>
#include <utility>

#include "filter/language/literal.h"
#include "read/keys/key_search.h"
#include "read/point.h"

namespace optcol {
namespace {

using filter::KeyView;
using RowList = std::vector<std::uint64_t>;

// Nothing if no value of the field equals `value`.
std::optional<KeyView> key_for(const Value& value, const FileState& file, std::size_t column) {
  const TypeId type = file.stored_type(column);
  const auto* text = std::get_if<std::string_view>(&value);
  const bool is_whole =
      value.index() == Value(std::int64_t{}).index() || value.index() == Value(std::uint64_t{}).index();
  if (value.index() == 0 ||
      (is_bytes(type) ? text != nullptr : is_whole && type != TypeId::decimal && suits_as_key(type)))
    return filter::stored_key(value, type);
  const filter::Literal literal = filter::Literal::of(value);
  if (is_bytes(type)) filter::bytes_for(literal, file.parts().named(column));  // Refuses it.
  const filter::Place<Int128> place = filter::place_for(literal, file.parts().named(column));
  return place.from == place.above ? std::nullopt : std::optional(KeyView{place.from});
}

// A key with too few rows among as many candidates as it asked for may have more among the next.
std::uint64_t more_candidates(std::uint64_t most) { return most > UINT64_MAX / 16 ? UINT64_MAX : most * 16; }

// No row from here on can be among the first `limit` of a key, of which these have been found.
std::uint64_t end_of_need(const RowList& found, std::uint64_t limit) {
  return found.size() < limit ? UINT64_MAX : limit == 0 ? 0 : found[limit - 1];
}

void check_key_column(const FileState& file, std::size_t column) {
  file.check_column(column);
  const TypeId type = file.parts().type(column);
  if (!is_nested(type)) return;
  fail(Error::Kind::usage, "{}: column {} is a {}, which is no key; {}", file.name(),
       in_quotes(file.parts().path(column)), type_id_name(type),
       type == TypeId::structure ? "name a field of it after a dot" : "filter it with \"contains\"");
}

class KeyBatch {
 public:
  KeyBatch(const Reader& reader, const FileState& file, std::size_t column, const FindOptions& options)
      : reader_(reader), file_(file), column_(column), options_(options), search_(file, column) {}

  std::vector<RowList> find(std::span<const Value> values) {
    // Each distinct key is looked for once.
    std::vector<std::pair<KeyView, std::size_t>> asked;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (const auto key = key_for(values[i], file_, column_); key && options_.limit != 0)
        asked.emplace_back(*key, i);
    }
    std::ranges::sort(asked);
    for (const auto& [key, i] : asked) {
      if (!keys_.empty() && keys_.back() == key) continue;
      keys_.push_back(key);
      values_.push_back(values[i]);
    }
    found_.resize(keys_.size());
    std::vector<bool> searched;
    for (const KeyPiece& piece : search_.map().pieces()) searched.push_back(piece.is_worth_searching(keys_));
    search_.restrict_to(searched);
    search();
    scan(searched);

    std::vector<RowList> result(values.size());
    for (std::size_t i = 0, key = 0; i < asked.size(); ++i) {
      const bool repeats = i != 0 && asked[i].first == asked[i - 1].first;
      result[asked[i].second] = repeats ? result[asked[i - 1].second] : std::move(found_[key++]);
    }
    return result;
  }

 private:
  void search() {
    std::vector<std::size_t> open(keys_.size());
    std::iota(open.begin(), open.end(), 0);
    for (std::uint64_t most = options_.limit; !open.empty(); most = more_candidates(most)) {
      std::vector<KeyView> keys;
      keys.reserve(open.size());
      for (const std::size_t key : open) keys.push_back(keys_[key]);
      RowList rows;
      std::vector<std::size_t> owners;
      std::vector<std::size_t> cut_short;
      search_.candidates(keys, most, rows, [&](std::size_t i) {
        if (rows.size() - owners.size() == most) cut_short.push_back(open[i]);
        owners.resize(rows.size(), open[i]);
        found_[open[i]].clear();
        if (i % 1024 == 1023 && options_.on_progress) options_.on_progress();
        return true;
      });
      confirm(rows, owners);
      std::erase_if(cut_short, [&](std::size_t key) { return found_[key].size() == options_.limit; });
      open = std::move(cut_short);
    }
  }

  // The columns that will be read next come in the same round trips, and then wait in the cache.
  void confirm(std::span<const std::uint64_t> rows, std::span<const std::size_t> owners) {
    constexpr std::size_t kMostEarlyValues = 16'384;
    constexpr std::size_t kTogether = 1 << 18;
    std::vector<std::size_t> columns{column_};
    if (file_.is_far() && rows.size() * options_.read_next.size() <= kMostEarlyValues)
      columns.insert(columns.end(), options_.read_next.begin(), options_.read_next.end());
    for (std::size_t done = 0; done < rows.size();) {
      if (done != 0 && options_.on_progress) options_.on_progress();
      const auto some = rows.subspan(done, std::min(kTogether, rows.size() - done));
      for (const Batch& batch : reader_.take(some, columns, options_.threads)) {
        for (std::size_t i = 0; i < batch.rows; ++i, ++done) {
          RowList& found = found_[owners[done]];
          if (found.size() < options_.limit && key_in(batch.columns[0], i) == keys_[owners[done]])
            found.push_back(rows[done]);
        }
      }
    }
  }

  static std::optional<KeyView> key_in(const Column& values, std::size_t row) {
    return filter::stored_key(values.value(row), values.type);
  }

  // One scan for each run of pieces that have not been searched, as far as they can add to what has.
  void scan(const std::vector<bool>& searched) {
    std::uint64_t end = 0;
    for (const RowList& rows : found_) end = std::max(end, end_of_need(rows, options_.limit));
    const std::span<const KeyPiece> pieces = search_.map().pieces();
    std::vector<RowRange> runs;
    bool goes_on = false;
    for (std::size_t i = 0; i < pieces.size() && pieces[i].rows.begin < end; ++i) {
      goes_on = goes_on && !searched[i];
      if (searched[i] || pieces[i].count_allowed(keys_) == 0) continue;
      if (!std::exchange(goes_on, true)) runs.push_back(pieces[i].rows);
      runs.back().end = pieces[i].rows.end;
    }
    if (runs.empty()) return;

    const std::vector<RowList> earlier = std::exchange(found_, std::vector<RowList>(keys_.size()));
    const Predicate wanted = Predicate::in(file_.parts().path(column_), values_);
    unfilled_ = keys_.size();
    for (const RowRange run : runs) scan_rows(run, wanted);
    for (std::size_t key = 0; key < keys_.size(); ++key) {
      RowList& rows = found_[key];
      const auto middle = rows.insert(rows.end(), earlier[key].begin(), earlier[key].end());
      std::inplace_merge(rows.begin(), middle, rows.end());
      if (rows.size() > options_.limit) rows.resize(options_.limit);
    }
  }

  void scan_rows(RowRange rows, const Predicate& wanted) {
    Scanner scanner = reader_.scan({.columns = std::vector{column_},
                                    .rows = rows,
                                    .where = wanted,
                                    .row_numbers = true,
                                    .limit = keys_.size() == 1 ? options_.limit : UINT64_MAX,
                                    .threads = options_.threads,
                                    .on_progress = options_.on_progress});
    for (Batch batch; unfilled_ != 0 && scanner.next(batch);) {
      for (std::size_t i = 0; i < batch.rows; ++i) {
        const std::optional<KeyView> key = key_in(batch.columns[1], i);
        const auto place = std::ranges::lower_bound(keys_, key.value_or(KeyView{}));
        if (place == keys_.end() || *place != key) continue;  // Only bounds that lie could cause this.
        RowList& found = found_[place - keys_.begin()];
        if (found.size() == options_.limit) continue;
        found.push_back(batch.columns[0].data.as<std::uint64_t>()[i]);
        unfilled_ -= found.size() == options_.limit ? 1 : 0;
      }
    }
  }

  const Reader& reader_;
  const FileState& file_;
  std::size_t column_;
  const FindOptions& options_;
  KeySearch search_;
  std::vector<KeyView> keys_;  // They rise. The next two go with them.
  std::vector<Value> values_;
  std::vector<RowList> found_;
  std::size_t unfilled_ = 0;  // Keys that the scans have not yet given their limit.
};

}  // namespace

RowList Reader::find(std::size_t column, const Value& key, const FindOptions& options) const {
  const FileState& file = *state_;
  check_key_column(file, column);
  file.cache().keep_hot_pages();
  KeySearch search(file, column);
  const auto as_a_batch = [&] { return std::move(find(column, {&key, 1}, options)[0]); };
  if (file.is_far()) return as_a_batch();
  const std::optional<KeyView> wanted = key_for(key, file, column);
  RowList rows;
  for (std::uint64_t most = options.limit; wanted; most = more_candidates(most)) {
    search.candidates(*wanted, most, rows);
    const bool are_all = rows.size() < most;
    std::erase_if(rows, [&](std::uint64_t row) {
      const std::size_t group = file.group_of(row);
      const auto within = static_cast<std::uint32_t>(row - file.groups().start(group));
      if (row == rows[0]) fetch_ahead(file, {group, column}, within, options.read_next);
      return search.key_at(group, within) != wanted;
    });
    if (are_all || rows.size() >= options.limit) break;
    rows.clear();
  }
  if (rows.size() > options.limit) rows.resize(options.limit);
  if (!wanted || !search.map().needs_scans()) return rows;
  bool needs_scan = false;
  search.map().for_each_piece(*wanted, [&](const KeyPiece& piece) {
    needs_scan = !piece.is_searchable() && piece.rows.begin < end_of_need(rows, options.limit);
    return !needs_scan;
  });
  return needs_scan ? as_a_batch() : rows;
}

std::vector<RowList> Reader::find(std::size_t column, std::span<const Value> keys,
                                  const FindOptions& options) const {
  check_key_column(*state_, column);
  return KeyBatch(*this, *state_, column, options).find(keys);
}

}  // namespace optcol
