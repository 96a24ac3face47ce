// The search for strings narrows in three steps. It ranks the *arrangements* (values or a dictionary in some
// order, shared or not) by what a quickly trained 8-bit table makes of a sample. On the best few it tries
// each encoding in the same way. Only the *candidates* that then lie near the lead are fully trained and
// written.
#include <algorithm>

#include "encodings/choose/stored_strings.h"
#include "encodings/choose/survey.h"

namespace optcol {
namespace {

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

struct Candidate {
  StoredStrings* stored;
  bool shared;
  const StringEncoding* encoding;
  std::uint64_t rough;           // Its arrangement's estimate.
  std::uint64_t size = 0;        // As expected. 0 if only writing it can tell.
  std::optional<Coder> quick{};  // What that was found with.

  Recipe recipe() const { return {.order = stored->order(), .shared = shared, .encoding = encoding}; }
  bool is(const Recipe& other) const {
    return stored->order() == other.order && shared == other.shared && encoding == other.encoding;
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
  StringSearch(Strings values, Rows rows, const ChunkJob& job)
      : values_(values),
        rows_(rows),
        job_(job),
        options_(job.options),
        redundancy_(redundancy_percent(values)) {}

  EncodedChunk forced(const StringEncoding& encoding) {
    const Recipe* const earlier = job_.earlier;
    StoredStrings source(values_, rows_, options_.effort);
    if (may_follow(earlier) && earlier->legacy) return reuse(source, *earlier);
    const Coder coder(encoding, {values_, options_.effort});
    if (coder.encoder->legacy().empty()) job_.announce({});
    return as_new_recipe(source.write(false, coder, job_.executor));
  }

  EncodedChunk automatic() {
    const Recipe* const earlier = job_.earlier;
    repeats_ = repeat_percent(values_);
    if (may_follow(earlier) && (earlier->order == Order::none || has_dictionary())) {
      const std::unique_ptr<StoredStrings> source = make_source(earlier->order);
      if (fits(*earlier->encoding, source->values())) {
        EncodedChunk chunk = reuse(*source, *earlier);
        // The size of plain bytes says nothing about their content, so there only a search can tell.
        const bool telling =
            earlier->encoding != &kPlain ||
            source->values().bytes() < std::max(chunk.size() / 8, options_.least_table_bytes);
        const bool suits = telling && still_suits(*earlier, rate(chunk.size()), repeats_);
        if (offer(std::move(chunk), source->values().size()) && suits) return finish();
      }
    }
    search();
    return as_new_recipe(finish());
  }

 private:
  std::uint64_t rate(std::uint64_t size) const { return (size << 16) / weight(values_); }

  Recipe as_new(Recipe recipe, std::uint64_t size) const {
    recipe.trained_rate = recipe.searched_rate = rate(size);
    recipe.repeat_percent = repeats_;
    recipe.redundancy_percent = redundancy_;
    return recipe;
  }

  EncodedChunk as_new_recipe(EncodedChunk chunk) const {
    chunk.recipe = as_new(chunk.recipe, chunk.size());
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

  static bool fits(const StringEncoding& encoding, Strings values) {
    return values.bytes() >= std::max(encoding.least_bytes, encoding.least_value_bytes * values.size());
  }

  bool has_dictionary() {
    if (!dictionary_ && repeats_ >= kLeastRepeatPercent && !looked_)
      dictionary_ = Dictionary<Strings>::of(values_);
    looked_ = true;
    return dictionary_.has_value();
  }

  std::unique_ptr<StoredStrings> make_source(Order order) {
    if (order == Order::none) return std::make_unique<StoredStrings>(values_, rows_, options_.effort);
    return std::make_unique<StoredStrings>(values_, rows_, options_.effort, *dictionary_, order);
  }

  // Follows the recipe, and trains its table further if that no longer does as well as it did.
  EncodedChunk reuse(StoredStrings& source, const Recipe& earlier) const {
    Training training{source.pieces(earlier.shared), options_.effort,
                      earlier.legacy ? bytes_of(*earlier.legacy) : Bytes{}, false};
    EncodedChunk chunk = source.write(earlier.shared, Coder(*earlier.encoding, training), job_.executor);
    chunk.recipe = earlier;
    const std::uint64_t was = earlier.trained_rate;
    const std::uint64_t now = rate(chunk.size());
    if (!earlier.legacy || (now <= was + was / 32 && now >= was - was / 8)) return chunk;
    training.improve = true;
    EncodedChunk again = source.write(earlier.shared, Coder(*earlier.encoding, training), job_.executor);
    if (again.size() < chunk.size()) {
      chunk.values = std::move(again.values);
      chunk.recipe.legacy = std::move(again.recipe.legacy);
    }
    chunk.recipe.trained_rate = rate(chunk.size());
    return chunk;
  }

  // Returns false if the `count` stored strings have become too short for their encoding.
  bool offer(EncodedChunk chunk, std::size_t count) {
    if (chunk.values.size() < chunk.recipe.encoding->least_value_bytes * count) return false;
    if (!best_ || with_handicaps(chunk.size(), chunk.recipe) < with_handicaps(best_->size(), best_->recipe))
      best_ = std::move(chunk);
    return true;
  }

  EncodedChunk finish() {
    if (StoredStrings source(values_, rows_, options_.effort); !best_ || best_->size() > values_.bytes())
      offer(source.write(false, Coder(kPlain, {}), job_.executor), values_.size());
    return std::move(*best_);
  }

  // Adds the source's arrangements. `whole` is a table for its values as they are, once there is one.
  void rank(StoredStrings& source, std::optional<Coder>& whole, std::vector<Arrangement>& ranking) const {
    const Strings sample = source.sample().values();
    for (const bool shared : {false, true}) {
      const Strings pieces = source.sample().pieces(shared);
      if (shared && pieces.bytes() + pieces.size() / 2 + 16 >= sample.bytes() - sample.bytes() / 16) break;
      std::optional<Coder> coder = shared && options_.effort != Effort::fast ? std::nullopt : whole;
      if (!coder && worth_a_table(pieces)) coder = Coder(kOptfsst, {pieces, Effort::fast});
      if (!shared) whole = coder;
      std::uint64_t size = source.estimate(shared, Coder(kPlain, {}), job_.executor);
      if (coder) size = std::min(size, source.estimate(shared, *coder, job_.executor));
      ranking.push_back({&source, shared, with_handicaps(size, {.order = source.order(), .shared = shared})});
    }
  }

  bool is_worth_ranking(Order order) {
    if (order == Order::none && !has_dictionary()) return true;
    if (!has_dictionary()) return false;
    if (options_.effort == Effort::max) return true;
    // Values that come this often take more as codes than as indices.
    constexpr std::size_t kManyRepeats = 16;
    if (order == Order::none) return dictionary_->size() * kManyRepeats > values_.size();
    if (order == Order::first_seen) return true;
    // Where most of many values are new, the order in which they come keeps the indices smallest.
    constexpr std::size_t kManyEntries = 40'000;
    if (dictionary_->size() > std::max(kManyEntries, values_.size() / 3)) return false;
    return options_.effort != Effort::fast ||
           (order == Order::sorted && dictionary_->size() * kManyRepeats > values_.size());
  }

  std::vector<Arrangement> best_arrangements() {
    std::vector<Arrangement> ranking;
    std::optional<Coder> value_coder;
    std::optional<Coder> entry_coder;
    for (const Order order : {Order::none, Order::first_seen, Order::sorted, Order::frequent}) {
      if (!is_worth_ranking(order)) continue;
      rank(*sources_.emplace_back(make_source(order)),
           order == Order::none || options_.effort == Effort::fast ? value_coder : entry_coder, ranking);
    }
    const Arrangement first = ranking.front();
    std::stable_sort(ranking.begin(), ranking.end(),
                     [](const Arrangement& a, const Arrangement& b) { return a.estimate < b.estimate; });
    const std::uint64_t leader = ranking.front().estimate;
    may_do_without_dictionary_ = !first.has_dictionary() && first.estimate <= 2 * leader;
    std::vector<Arrangement> best;
    for (const Arrangement& next : ranking) {
      if (next.estimate <= leader + next.allowance(leader, options_.effort) &&
          std::ranges::none_of(best, [&](const Arrangement& a) { return a.is_like(next); }))
        best.push_back(next);
    }
    return best;
  }

  // An encoding that cannot share finds repeats by itself, so it is also tried on the values as they are.
  std::vector<Candidate> candidates_for(const std::vector<Arrangement>& arrangements) const {
    std::vector<Candidate> candidates;
    const auto add = [&](Candidate next) {
      const bool has_table = next.encoding->trained_percent != 0;
      if (fits(*next.encoding, next.stored->values()) &&
          (!has_table || worth_a_table(next.stored->sample().pieces(next.shared))) &&
          std::ranges::none_of(candidates, [&](const Candidate& c) { return c.is(next.recipe()); }))
        candidates.push_back(std::move(next));
    };
    for (const StringEncoding* encoding : kStringEncodings) {
      if (!encoding->is_candidate || options_.effort < encoding->least_effort) continue;
      for (const Arrangement& each : arrangements)
        add({each.stored, each.shared && encoding->can_share, encoding, each.estimate});
      if (!encoding->can_share && may_do_without_dictionary_)
        add({sources_.front().get(), false, encoding, 0});
    }
    return candidates;
  }

  // Finds the candidates' sizes from a sample, since training all would take most of the time. Returns the
  // least.
  std::uint64_t estimate(std::vector<Candidate>& candidates) const {
    constexpr std::uint64_t kFewBytes = 96 << 10;
    constexpr std::uint64_t kLongValue = 16 << 10;  // A sample has only parts of such values.
    const bool fast = options_.effort == Effort::fast;
    std::uint64_t least = ~std::uint64_t{0} / 4;
    for (const bool can_share : {false, true}) {
      for (Candidate& each : candidates) {
        const Strings values = each.stored->values();
        const unsigned percent = each.encoding->trained_percent;
        if (each.encoding->can_share != can_share) continue;
        // No table that can share has been seen to save a third of what the ranking's does.
        if (can_share && each.rough * 2 / 3 > least) {
          each.size = each.rough;
          continue;
        }
        const bool untold =
            percent == 0 ? values.bytes() > kLongValue * values.size() : weight(values) < kFewBytes;
        if (untold) continue;
        each.quick =
            Coder(*each.encoding, {.values = each.shared ? each.stored->sample().pieces(true) : values,
                                   .effort = Effort::fast,
                                   .trial = !fast});
        const std::uint64_t indices = each.stored->index_bytes();
        const std::uint64_t strings =
            each.stored->estimate(each.shared, *each.quick, job_.executor) - indices;
        // A table for shared pieces has seen the sample alone, and does worse on much that it has not.
        const bool flattered = each.shared && weight(values) > 16 * weight(each.stored->sample().values());
        const unsigned trained = fast || percent == 0 ? 100 : percent;
        each.size = indices + strings * (trained + (flattered && percent != 0 ? 12 : 0)) / 100;
        if (strings >= each.encoding->least_value_bytes * values.size())
          least = std::min(least, with_handicaps(each.size, each.recipe()));
      }
    }
    return least;
  }

  // By how much a candidate's estimate may trail the least. A large chunk takes too long to write for a
  // trifle.
  std::uint64_t allowance(std::uint64_t least) const {
    constexpr std::uint64_t kManyBytes = 4 << 20;
    if (options_.effort == Effort::normal) return least / (values_.bytes() > kManyBytes ? 100 : 25);
    return options_.effort == Effort::max ? least / 4 : 0;
  }

  void write(const Candidate& each) {
    const Strings pieces = each.stored->pieces(each.shared);
    if (each.encoding == &kPlain && best_ && best_->size() <= pieces.bytes() + each.stored->index_bytes())
      return;
    const Coder coder = each.quick && options_.effort == Effort::fast
                            ? *each.quick
                            : Coder(*each.encoding, {pieces, options_.effort});
    offer(each.stored->write(each.shared, coder, job_.executor), each.stored->values().size());
  }

  void search() {
    std::vector<Candidate> candidates = candidates_for(best_arrangements());
    const std::uint64_t least = estimate(candidates);
    const auto expected = [](const Candidate& each) { return with_handicaps(each.size, each.recipe()); };
    const auto is_near = [&](const Candidate& each) { return expected(each) <= least + allowance(least); };
    const bool only_one = std::ranges::count_if(candidates, is_near) == 1;
    const Recipe written = best_ ? best_->recipe : Recipe{};
    std::erase_if(candidates, [&](const Candidate& each) { return each.is(written) && !written.legacy; });
    for (const Candidate& each : candidates) {
      if (!is_near(each)) continue;
      if (only_one && each.quick && each.quick->encoder->legacy().empty())
        job_.announce(as_new(each.recipe(), each.size));
      write(each);
    }
    // The sample may have flattered the leader.
    for (const Candidate& each : candidates) {
      if (!is_near(each) && each.quick && best_ &&
          expected(each) + expected(each) / 16 < with_handicaps(best_->size(), best_->recipe))
        write(each);
    }
  }

  Strings values_;
  Rows rows_;
  const ChunkJob& job_;
  const ChunkOptions& options_;
  unsigned redundancy_;
  unsigned repeats_ = 0;
  bool looked_ = false;
  std::optional<Dictionary<Strings>> dictionary_;
  std::vector<std::unique_ptr<StoredStrings>> sources_;  // The values as they are come first, if at all.
  bool may_do_without_dictionary_ = true;
  std::optional<EncodedChunk> best_;
};

}  // namespace

EncodedChunk encode_strings(Strings values, Rows rows, const ChunkJob& job) {
  StringSearch search(values, rows, job);
  for (const StringEncoding* encoding : kStringEncodings) {
    if (encoding->codec == job.options.codec) return search.forced(*encoding);
  }
  return search.automatic();
}

}  // namespace optcol
