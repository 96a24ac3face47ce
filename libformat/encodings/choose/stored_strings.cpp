#include "encodings/choose/stored_strings.h"

#include <algorithm>

#include "encodings/choose/survey.h"

namespace optcol {

StoredStrings::StoredStrings(Strings values, Rows rows, Effort effort, Dictionary<Strings>& dictionary,
                             Order order)
    : effort_(effort), order_(order) {
  Dictionary<Strings>::Numbered numbered = dictionary.number(order, rows);
  for (const std::uint32_t i : numbered.entries) entries_.push(values[i]);
  indices_ = std::move(numbered.indices);
  values_ = entries_.view();
  rows_ = {values_.size()};
}

Strings StoredStrings::pieces(bool shared) {
  if (shared && !sharing_) sharing_ = find_anchors(values_);
  return shared ? sharing_->pieces.view() : values_;
}

StoredStrings& StoredStrings::sample() {
  if (!sample_) {
    const Strings values = sample_of(values_, effort_, sampled_);
    sample_ = std::make_unique<StoredStrings>(values, Rows{values.size()}, effort_);
  }
  return *sample_;
}

EncodedChunk StoredStrings::write(bool shared, const Coder& coder, Executor& executor) {
  const Strings strings = pieces(shared);
  EncodedChunk chunk{indices_,
                     coder.encoder->write(strings, rows_, shared ? &*sharing_ : nullptr, executor),
                     {.order = order_, .shared = shared, .encoding = coder.encoding}};
  if (const Bytes legacy = coder.encoder->legacy(); !legacy.empty()) {
    const auto copy = std::make_shared<Buffer>();
    copy->append(text_of(legacy));
    chunk.recipe.legacy = copy;
  }
  return chunk;
}

std::uint64_t StoredStrings::estimate(bool shared, const Coder& coder, Executor& executor) {
  const Stream stream = sample().write(shared, coder, executor).values;
  const std::uint64_t pages =
      (stream.size() - stream.encoding.size()) * weight(values_) / weight(sample().values_);
  const bool whole = sample().values_.data == values_.data;
  return index_bytes() + std::max(stream.encoding.size(), whole ? 0 : coder.encoder->table_bytes()) + pages;
}

}  // namespace optcol
