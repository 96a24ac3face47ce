// Numbers are quick to encode, so every candidate is encoded whole, unless they are millions.
#include "encodings/choose/choose.h"
#include "types/types.h"

namespace optcol {
namespace {

// Only the items of lists come in such numbers by default.
constexpr std::size_t kManyValues = 1 << 19;

// Stretches from all over many values.
std::vector<std::int64_t> stretches_of(Numbers values) {
  constexpr std::size_t kStretches = 16;
  constexpr std::size_t kEach = 4096;
  std::vector<std::int64_t> sample;
  for (std::size_t i = 0; i < kStretches; ++i) {
    const Numbers some = values.subspan((values.size() - kEach) / (kStretches - 1) * i, kEach);
    sample.insert(sample.end(), some.begin(), some.end());
  }
  return sample;
}

Stream write_numbers(TypeId type, Numbers values, Rows rows) {
  if (is_scalable(type) && values.size() > kManyValues) {
    const std::vector<std::int64_t> sample = stretches_of(values);
    std::optional<Stream> scaled = write_scaled(type, sample, {sample.size()});
    const bool wins = scaled && scaled->size() < write_integers("integers", sample, {sample.size()}).size();
    scaled = wins ? write_scaled(type, values, rows) : std::nullopt;
    return scaled ? std::move(*scaled) : write_integers("integers", values, rows);
  }
  std::optional<Stream> scaled = is_scalable(type) ? write_scaled(type, values, rows) : std::nullopt;
  // Bit patterns rarely take under a third of their width, unless they are all one or run.
  if (scaled && values.size() > kMaxPageRows && scaled->size() < values.size() * value_width(type) / 3) {
    return std::move(*scaled);
  }
  Stream integers = write_integers("integers", values, rows);
  return scaled && scaled->size() < integers.size() ? std::move(*scaled) : std::move(integers);
}

EncodedChunk write_dictionary(TypeId type, Numbers values, Rows rows, Dictionary<Numbers>& dictionary,
                              Order order) {
  Dictionary<Numbers>::Numbered numbered = dictionary.number(order, rows);
  std::vector<std::int64_t> entries;
  entries.reserve(numbered.entries.size());
  for (const std::uint32_t i : numbered.entries) entries.push_back(values[i]);
  EncodedChunk chunk{std::move(numbered.indices), write_numbers(type, entries, {entries.size()}), {}};
  chunk.recipe.order = order;
  return chunk;
}

}  // namespace

EncodedChunk encode_numbers(TypeId type, Numbers values, Rows rows, const ChunkJob& job) {
  const Recipe* const earlier = job.earlier;
  const unsigned repeats = repeat_percent(values);
  const auto rate = [&](const EncodedChunk& chunk) {
    return (std::uint64_t{chunk.size()} << 16) / values.size_bytes();
  };
  const auto keep = [&](EncodedChunk chunk) {
    chunk.recipe = *earlier;
    return chunk;
  };

  std::optional<Dictionary<Numbers>> dictionary;
  if (earlier != nullptr && earlier->order != Order::none && (dictionary = Dictionary<Numbers>::of(values))) {
    EncodedChunk chunk = write_dictionary(type, values, rows, *dictionary, earlier->order);
    if (still_suits(*earlier, rate(chunk), repeats)) return keep(std::move(chunk));
  }
  EncodedChunk best{std::nullopt, write_numbers(type, values, rows), {}};
  if (earlier != nullptr && earlier->order == Order::none && still_suits(*earlier, rate(best), repeats)) {
    return keep(std::move(best));
  }

  constexpr std::size_t kLeastDictionaryBytes = 48;
  if (!dictionary && type != TypeId::boolean && repeats >= kLeastRepeatPercent &&
      best.size() > kLeastDictionaryBytes &&
      (!job.in_runs || values.size() <= kManyValues || Dictionary<Numbers>::of(stretches_of(values)))) {
    dictionary = Dictionary<Numbers>::of(values);
  }
  // A dictionary costs a point read a second page, so it has to save more than a trifle. It costs a long list
  // a look-up for each item.
  std::size_t goal = best.size() - best.size() / (job.in_runs ? 2 : 32);
  for (const Order order : {Order::sorted, Order::frequent, Order::first_seen}) {
    if (!dictionary || (order != Order::sorted && job.options.effort == Effort::fast)) break;
    EncodedChunk chunk = write_dictionary(type, values, rows, *dictionary, order);
    if (chunk.size() >= goal) continue;
    goal = chunk.size();
    best = std::move(chunk);
  }
  best.recipe.searched_rate = rate(best);
  best.recipe.repeat_percent = repeats;
  return best;
}

}  // namespace optcol
