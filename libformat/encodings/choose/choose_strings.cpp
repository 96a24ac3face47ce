// The search for strings has two steps. It ranks the *layouts* (values or a dictionary in some order,
// shared or not) by what a quickly trained table makes of a sample. Then it trains properly on the best
// few, encodes them whole with both code widths and as plain bytes, and keeps the smallest.
#include <algorithm>
#include <array>

#include "encodings/choose/choose.h"
#include "encodings/choose/survey.h"
#include "encodings/strings/shared.h"
#include "symbols/train/train.h"

namespace optcol {
namespace {

using symbols::Width;

// The strings to be stored: a chunk's values, or the entries of their dictionary.
class Source {
 public:
  Source(Strings values, Rows rows) : values_(values), rows_(rows) {}

  Source(Strings values, Rows rows, Dictionary<Strings>& dictionary, Order order) : order_(order) {
    Dictionary<Strings>::Numbered numbered = dictionary.number(order, rows);
    for (const std::uint32_t i : numbered.entries) entries_.push(values[i]);
    indices_ = std::move(numbered.indices);
    values_ = entries_.view();
    rows_ = {values_.size()};
  }

  Order order() const { return order_; }
  Strings values() const { return values_; }
  std::size_t index_bytes() const { return indices_ ? indices_->size() : 0; }

  Strings pieces(bool shared) {
    if (shared && !sharing_) sharing_ = find_anchors(values_);
    return shared ? sharing_->pieces.view() : values_;
  }

  EncodedChunk write(bool shared, const std::shared_ptr<const Coder>& coder) {
    symbols::Encoded storage;
    const Units units = coder ? coded_units(pieces(shared), *coder, storage) : plain_units(pieces(shared));
    return {indices_,
            shared ? write_shared(*sharing_, units, rows_) : write_units(units, rows_),
            {.order = order_,
             .shared = shared,
             .table = coder ? std::make_shared<const symbols::Table>(coder->table) : nullptr}};
  }

  // A point read inflates a whole zstd page, which is fair only if that holds a handful of values.
  std::optional<EncodedChunk> write_zstd() const {
    constexpr std::size_t kLeastValueBytes = kPageBytes / 8;
    if (values_.bytes() / values_.size() < kLeastValueBytes) return std::nullopt;
    Stream stream = optcol::write_zstd(values_, rows_);
    if (stream.size() / values_.size() < kLeastValueBytes) return std::nullopt;
    return EncodedChunk{indices_, std::move(stream), {.order = order_, .zstd = true}};
  }

 private:
  Order order_ = Order::none;
  std::optional<Stream> indices_;
  StringList entries_;
  Strings values_{};
  Rows rows_{};
  std::optional<Sharing> sharing_;
};

std::shared_ptr<const Coder> train_coder(Strings values, Width width, Effort effort,
                                         const symbols::Table* start = nullptr) {
  return std::make_shared<const Coder>(symbols::train(values, {width, effort, start}));
}

class StringSearch {
 public:
  StringSearch(Strings values, Rows rows, const ChunkOptions& options)
      : values_(values), rows_(rows), options_(options), redundancy_(redundancy_percent(values)) {}

  EncodedChunk forced(Width width, const Recipe* earlier) {
    Source source(values_, rows_);
    if (may_follow(earlier)) return *reuse(source, *earlier);
    return as_new_recipe(source.write(false, train_coder(values_, width, options_.effort)));
  }

  EncodedChunk automatic(const Recipe* earlier) {
    repeats_ = repeat_percent(values_);
    if (may_follow(earlier) && (earlier->order == Order::none || has_dictionary())) {
      const std::unique_ptr<Source> source = make_source(earlier->order);
      if (std::optional<EncodedChunk> chunk = reuse(*source, *earlier)) {
        // The size of plain bytes says nothing about their content, so there only a search can tell.
        const bool telling =
            earlier->table || earlier->zstd ||
            source->values().bytes() < std::max(chunk->size() / 8, options_.least_table_bytes);
        const bool suits = telling && still_suits(*earlier, rate(*chunk), repeats_);
        offer(std::move(*chunk));
        if (suits) return finish();
      }
    }
    search();
    return as_new_recipe(finish());
  }

 private:
  struct Layout {
    Source* source;
    bool shared;
    std::uint64_t estimate;
  };

  std::uint64_t rate(const EncodedChunk& chunk) const {
    return (std::uint64_t{chunk.size()} << 16) / weight(values_);
  }

  EncodedChunk as_new_recipe(EncodedChunk chunk) const {
    chunk.recipe.trained_rate = chunk.recipe.searched_rate = rate(chunk);
    chunk.recipe.repeat_percent = repeats_;
    chunk.recipe.redundancy_percent = redundancy_;
    return chunk;
  }

  // A table for noise does as well on anything else, so its rate cannot show that the data now has more
  // to give. This does: a fifth of what was new in the text has become a repeat.
  bool may_follow(const Recipe* earlier) const {
    if (earlier == nullptr) return false;
    return redundancy_ <= earlier->redundancy_percent + (100 - earlier->redundancy_percent) / 5 + 2;
  }

  bool worth_a_table(Strings pieces) const {
    return pieces.bytes() >= options_.least_table_bytes && !looks_random(pieces);
  }

  bool has_dictionary() {
    if (!dictionary_ && repeats_ >= kLeastRepeatPercent && !looked_)
      dictionary_ = Dictionary<Strings>::of(values_);
    looked_ = true;
    return dictionary_.has_value();
  }

  std::unique_ptr<Source> make_source(Order order) {
    if (order == Order::none) return std::make_unique<Source>(values_, rows_);
    return std::make_unique<Source>(values_, rows_, *dictionary_, order);
  }

  // Follows the recipe, and trains its table further if that no longer does as well as it did.
  // Only zstd may be ruled out.
  std::optional<EncodedChunk> reuse(Source& source, const Recipe& earlier) const {
    const symbols::Table* table = earlier.table.get();
    std::optional<EncodedChunk> chunk =
        earlier.zstd ? source.write_zstd()
                     : source.write(earlier.shared,
                                    table != nullptr ? std::make_shared<const Coder>(*table) : nullptr);
    if (!chunk) return chunk;
    chunk->recipe = earlier;
    const std::uint64_t was = earlier.trained_rate;
    if (table == nullptr || (rate(*chunk) <= was + was / 32 && rate(*chunk) >= was - was / 8)) return chunk;
    EncodedChunk again = source.write(
        earlier.shared, train_coder(source.pieces(earlier.shared), table->width, options_.effort, table));
    if (again.size() < chunk->size()) {
      chunk->values = std::move(again.values);
      chunk->recipe.table = std::move(again.recipe.table);
    }
    chunk->recipe.trained_rate = rate(*chunk);
    return chunk;
  }

  // Reading gets slower with a dictionary, with sharing and with zstd, so each has to earn its place.
  static std::uint64_t charged(std::uint64_t size, const Recipe& recipe) {
    return size + (recipe.order != Order::none ? size / 128 : 0) + (recipe.shared ? size / 20 : 0) +
           (recipe.zstd ? size / 8 : 0);
  }

  void offer(EncodedChunk chunk) {
    if (!best_ || charged(chunk.size(), chunk.recipe) < charged(best_->size(), best_->recipe))
      best_ = std::move(chunk);
  }

  EncodedChunk finish() {
    if (best_->size() > values_.bytes()) offer(Source(values_, rows_).write(false, nullptr));
    return std::move(*best_);
  }

  // Adds the source's layouts. `whole` is a table for its values as they are, or null until there is one.
  void estimate(Source& source, std::shared_ptr<const Coder>& whole, std::vector<Layout>& layouts) const {
    StringList storage;
    const Strings sample = sample_of(source.values(), storage);
    Source part(sample, {sample.size()});
    for (const bool shared : {false, true}) {
      const Strings pieces = part.pieces(shared);
      if (shared && pieces.bytes() + pieces.size() / 2 + 16 >= sample.bytes() - sample.bytes() / 16) break;
      std::shared_ptr<const Coder> coder = shared ? nullptr : whole;
      if (!coder && worth_a_table(pieces)) coder = train_coder(pieces, Width::bits8, Effort::fast);
      if (!shared) whole = coder;
      const auto scaled = [&](const EncodedChunk& chunk) {
        const std::uint64_t fixed = chunk.values.encoding.size();
        return fixed + (chunk.size() - fixed) * weight(source.values()) / weight(sample);
      };
      std::uint64_t size = scaled(part.write(shared, nullptr));
      if (coder) size = std::min(size, scaled(part.write(shared, coder)));
      layouts.push_back({&source, shared,
                         charged(size + source.index_bytes(), {.order = source.order(), .shared = shared})});
    }
  }

  void try_tables(Source& source, bool shared) {
    const Strings pieces = source.pieces(shared);
    if (!worth_a_table(pieces)) return;
    const std::array coders = {train_coder(pieces, Width::bits8, options_.effort),
                               train_coder(pieces, Width::bits12, options_.effort)};
    // Encoding a large chunk only to lose would double the time, so there a sample rules out clear losers.
    std::array<std::uint64_t, 2> sizes{};
    StringList storage;
    const Strings sample = weight(pieces) > 4 << 20 ? sample_of(pieces, storage) : pieces;
    for (std::size_t i = 0; i < 2 && sample.data != pieces.data; ++i) {
      const std::uint64_t bytes =
          symbols::code_bytes(coders[i]->table.width, coders[i]->encoder.count_units(sample));
      sizes[i] = coders[i]->table.stored_bytes() + bytes * weight(pieces) / weight(sample);
    }
    for (std::size_t i = 0; i < 2; ++i) {
      const bool loses = sizes[i] - sizes[i] / 16 > sizes[1 - i] || (best_ && sizes[i] / 2 > best_->size());
      if (!loses) offer(source.write(shared, coders[i]));
    }
  }

  void try_layout(const Layout& layout) {
    Source& source = *layout.source;
    if (std::optional<EncodedChunk> zstd = source.write_zstd()) offer(std::move(*zstd));
    try_tables(source, layout.shared);
    if (!best_ || best_->size() > source.pieces(layout.shared).bytes() + source.index_bytes()) {
      offer(source.write(layout.shared, nullptr));
    }
  }

  void search() {
    std::vector<std::unique_ptr<Source>> sources;
    std::vector<Layout> layouts;
    std::shared_ptr<const Coder> value_coder;
    std::shared_ptr<const Coder> entry_coder;
    for (const Order order : {Order::none, Order::first_seen, Order::sorted, Order::frequent}) {
      if (order != Order::none && !has_dictionary()) break;
      estimate(*sources.emplace_back(make_source(order)), order == Order::none ? value_coder : entry_coder,
               layouts);
    }
    std::stable_sort(layouts.begin(), layouts.end(),
                     [](const Layout& a, const Layout& b) { return a.estimate < b.estimate; });

    // Better tables find some of the repeats that the other layouts remove, so the plainer gain more.
    const std::uint64_t least = layouts.front().estimate;
    unsigned tried = 0;
    for (const Layout& layout : layouts) {
      const unsigned kind = (layout.source->order() != Order::none ? 1 : 0) + (layout.shared ? 2 : 0);
      const std::uint64_t margin = options_.effort == Effort::max || kind == 0 ? least / 4
                                   : kind == 1                                 ? least / 10
                                                                               : least / 50;
      if ((tried >> kind & 1) != 0 || layout.estimate > least + margin) continue;
      tried |= 1U << kind;
      try_layout(layout);
    }
  }

  Strings values_;
  Rows rows_;
  const ChunkOptions& options_;
  unsigned redundancy_;
  unsigned repeats_ = 0;
  bool looked_ = false;
  std::optional<Dictionary<Strings>> dictionary_;
  std::optional<EncodedChunk> best_;
};

}  // namespace

EncodedChunk encode_strings(Strings values, Rows rows, const ChunkOptions& options, const Recipe* earlier) {
  StringSearch search(values, rows, options);
  switch (options.codec) {
    case Codec::optfsst:
      return search.forced(Width::bits8, earlier);
    case Codec::optfsst12:
      return search.forced(Width::bits12, earlier);
    case Codec::plain:
      return {std::nullopt, write_units(plain_units(values), rows), {}};
    case Codec::zstd:
      return {std::nullopt, write_zstd(values, rows), {}};
    case Codec::lz4:
      return {std::nullopt, write_lz4(values, rows), {}};
    case Codec::automatic:
      break;
  }
  return search.automatic(earlier);
}

}  // namespace optcol
