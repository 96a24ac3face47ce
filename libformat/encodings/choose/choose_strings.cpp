// The search for strings has two steps. It ranks the *arrangements* (values or a dictionary in some order,
// shared or not) by what a quickly trained table makes of a sample. Then it tries each encoding on the best
// few, and keeps the smallest.
#include <algorithm>

#include "encodings/choose/choose.h"
#include "encodings/choose/survey.h"
#include "encodings/strings/shared.h"

namespace optcol {
namespace {

// An encoding that is ready to write.
struct Coder {
  explicit Coder(const StringEncoding& kind,
                 std::shared_ptr<const Buffer> stored = std::make_shared<Buffer>())
      : encoding(&kind), parameters(std::move(stored)), encoder(kind.encoder(bytes_of(*parameters))) {}

  static Coder train(const StringEncoding& kind, Strings values, Effort effort, Bytes earlier = {}) {
    if (kind.train == nullptr) return Coder(kind);
    return Coder(kind, std::make_shared<Buffer>(kind.train(values, effort, earlier)));
  }

  const StringEncoding* encoding;
  std::shared_ptr<const Buffer> parameters;
  std::shared_ptr<const StringEncoder> encoder;
};

// The strings to be stored: a chunk's values, or the entries of their dictionary.
class StoredStrings {
 public:
  StoredStrings(Strings values, Rows rows) : values_(values), rows_(rows) {}

  StoredStrings(Strings values, Rows rows, Dictionary<Strings>& dictionary, Order order) : order_(order) {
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

  EncodedChunk write(bool shared, const Coder& coder) {
    shared = shared && coder.encoding->can_share;
    const Strings strings = pieces(shared);
    return {indices_,
            coder.encoder->write(strings, rows_, shared ? &*sharing_ : nullptr),
            {.order = order_, .shared = shared, .encoding = coder.encoding, .parameters = coder.parameters}};
  }

  // Nothing if the values are too short for the encoding.
  std::optional<EncodedChunk> try_write(bool shared, const Coder& coder) {
    const std::size_t least = coder.encoding->least_value_bytes * values_.size();
    if (values_.bytes() < least) return std::nullopt;
    EncodedChunk chunk = write(shared, coder);
    return chunk.values.size() < least ? std::nullopt : std::optional(std::move(chunk));
  }

 private:
  Order order_ = Order::none;
  std::optional<Stream> indices_;
  StringList entries_;
  Strings values_{};
  Rows rows_{};
  std::optional<Sharing> sharing_;
};

struct Arrangement {
  StoredStrings* stored;
  bool shared;
  std::uint64_t estimate;

  bool has_dictionary() const { return stored->order() != Order::none; }
  bool is_like(const Arrangement& other) const {
    return shared == other.shared && has_dictionary() == other.has_dictionary();
  }

  // By how much it may trail the leader, and still be tried. Good tables find some of the repeats that a
  // dictionary and sharing remove, so the plainer it is, the more it gains on its estimate.
  std::uint64_t allowance(std::uint64_t leader, Effort effort) const {
    if (effort == Effort::max || (!shared && !has_dictionary())) return leader / 4;
    return shared ? leader / 50 : leader / 10;
  }
};

// What slows reading has to earn its place.
std::uint64_t with_handicaps(std::uint64_t size, const Recipe& recipe) {
  constexpr unsigned kDictionaryHandicap = 128;
  constexpr unsigned kSharingHandicap = 20;
  const unsigned own = recipe.encoding == nullptr ? 0 : recipe.encoding->handicap;
  return size + (recipe.order != Order::none ? size / kDictionaryHandicap : 0) +
         (recipe.shared ? size / kSharingHandicap : 0) + (own != 0 ? size / own : 0);
}

class StringSearch {
 public:
  StringSearch(Strings values, Rows rows, const ChunkOptions& options)
      : values_(values), rows_(rows), options_(options), redundancy_(redundancy_percent(values)) {}

  EncodedChunk forced(const StringEncoding& encoding, const Recipe* earlier) {
    StoredStrings source(values_, rows_);
    if (encoding.train != nullptr && may_follow(earlier)) return *reuse(source, *earlier);
    return as_new_recipe(source.write(false, Coder::train(encoding, values_, options_.effort)));
  }

  EncodedChunk automatic(const Recipe* earlier) {
    repeats_ = repeat_percent(values_);
    if (may_follow(earlier) && (earlier->order == Order::none || has_dictionary())) {
      const std::unique_ptr<StoredStrings> source = make_source(earlier->order);
      if (std::optional<EncodedChunk> chunk = reuse(*source, *earlier)) {
        // The size of plain bytes says nothing about their content, so there only a search can tell.
        const bool telling =
            earlier->encoding != &kPlain ||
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

  std::unique_ptr<StoredStrings> make_source(Order order) {
    if (order == Order::none) return std::make_unique<StoredStrings>(values_, rows_);
    return std::make_unique<StoredStrings>(values_, rows_, *dictionary_, order);
  }

  // Follows the recipe, and trains its table further if that no longer does as well as it did.
  std::optional<EncodedChunk> reuse(StoredStrings& source, const Recipe& earlier) const {
    const StringEncoding& encoding = *earlier.encoding;
    std::optional<EncodedChunk> chunk = source.try_write(earlier.shared, Coder(encoding, earlier.parameters));
    if (!chunk) return chunk;
    chunk->recipe = earlier;
    const std::uint64_t was = earlier.trained_rate;
    if (encoding.train == nullptr || (rate(*chunk) <= was + was / 32 && rate(*chunk) >= was - was / 8))
      return chunk;
    EncodedChunk again =
        source.write(earlier.shared, Coder::train(encoding, source.pieces(earlier.shared), options_.effort,
                                                  bytes_of(*earlier.parameters)));
    if (again.size() < chunk->size()) {
      chunk->values = std::move(again.values);
      chunk->recipe.parameters = std::move(again.recipe.parameters);
    }
    chunk->recipe.trained_rate = rate(*chunk);
    return chunk;
  }

  void offer(EncodedChunk chunk) {
    if (!best_ || with_handicaps(chunk.size(), chunk.recipe) < with_handicaps(best_->size(), best_->recipe))
      best_ = std::move(chunk);
  }

  EncodedChunk finish() {
    if (best_->size() > values_.bytes()) offer(StoredStrings(values_, rows_).write(false, Coder(kPlain)));
    return std::move(*best_);
  }

  // Adds the source's arrangements. `whole` is a table for its values as they are, once there is one.
  void estimate(StoredStrings& source, std::optional<Coder>& whole, std::vector<Arrangement>& ranking) const {
    StringList storage;
    const Strings sample = sample_of(source.values(), storage);
    StoredStrings part(sample, {sample.size()});
    for (const bool shared : {false, true}) {
      const Strings pieces = part.pieces(shared);
      if (shared && pieces.bytes() + pieces.size() / 2 + 16 >= sample.bytes() - sample.bytes() / 16) break;
      std::optional<Coder> coder = shared ? std::nullopt : whole;
      if (!coder && worth_a_table(pieces)) coder = Coder::train(kOptfsst, pieces, Effort::fast);
      if (!shared) whole = coder;
      const auto scaled = [&](const EncodedChunk& chunk) {
        const std::uint64_t fixed = chunk.values.encoding.size();
        return fixed + (chunk.size() - fixed) * weight(source.values()) / weight(sample);
      };
      std::uint64_t size = scaled(part.write(shared, Coder(kPlain)));
      if (coder) size = std::min(size, scaled(part.write(shared, *coder)));
      ranking.push_back(
          {&source, shared,
           with_handicaps(size + source.index_bytes(), {.order = source.order(), .shared = shared})});
    }
  }

  void try_encodings(StoredStrings& source, bool shared) {
    // Encoding a large chunk only to lose would double the time, so there a sample rules out clear losers.
    const Strings pieces = source.pieces(shared);
    StringList storage;
    const Strings sample = weight(pieces) > 4 << 20 ? sample_of(pieces, storage) : pieces;
    const bool trains = worth_a_table(pieces);
    std::vector<std::pair<Coder, std::uint64_t>> candidates;
    std::uint64_t least = ~std::uint64_t{0};
    for (const StringEncoding* encoding : kStringEncodings) {
      if (!encoding->is_candidate || encoding == &kPlain || (encoding->train != nullptr && !trains)) continue;
      auto& [coder, guess] = candidates.emplace_back(Coder::train(*encoding, pieces, options_.effort), 0);
      if (const std::uint64_t bytes = sample.data == pieces.data ? 0 : coder.encoder->code_bytes(sample);
          bytes != 0) {
        guess = coder.parameters->size() + bytes * weight(pieces) / weight(sample);
        least = std::min(least, guess);
      }
    }
    for (const auto& [coder, guess] : candidates) {
      if (guess - guess / 16 > least || (best_ && guess / 2 > best_->size())) continue;
      if (std::optional<EncodedChunk> chunk = source.try_write(shared, coder)) offer(std::move(*chunk));
    }
    if (!best_ || best_->size() > pieces.bytes() + source.index_bytes())
      offer(source.write(shared, Coder(kPlain)));
  }

  void search() {
    std::vector<std::unique_ptr<StoredStrings>> sources;
    std::vector<Arrangement> ranking;
    std::optional<Coder> value_coder;
    std::optional<Coder> entry_coder;
    for (const Order order : {Order::none, Order::first_seen, Order::sorted, Order::frequent}) {
      if (order != Order::none && !has_dictionary()) break;
      estimate(*sources.emplace_back(make_source(order)), order == Order::none ? value_coder : entry_coder,
               ranking);
    }
    std::stable_sort(ranking.begin(), ranking.end(),
                     [](const Arrangement& a, const Arrangement& b) { return a.estimate < b.estimate; });

    const std::uint64_t leader = ranking.front().estimate;
    for (auto next = ranking.begin(); next != ranking.end(); ++next) {
      const bool best_of_its_kind =
          std::none_of(ranking.begin(), next, [&](const Arrangement& a) { return a.is_like(*next); });
      if (best_of_its_kind && next->estimate <= leader + next->allowance(leader, options_.effort))
        try_encodings(*next->stored, next->shared);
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
  for (const StringEncoding* encoding : kStringEncodings) {
    if (encoding->codec == options.codec) return search.forced(*encoding, earlier);
  }
  return search.automatic(earlier);
}

}  // namespace optcol
