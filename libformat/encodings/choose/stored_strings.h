// The strings that a chunk stores: its values, or the entries of their dictionary. Belongs to one thread.
#pragma once

#include "encodings/choose/choose.h"
#include "encodings/strings/shared.h"

namespace optcol {

// An encoding that is ready to write.
struct Coder {
  Coder(const StringEncoding& kind, const Training& training)
      : encoding(&kind), encoder(kind.encoder(training)) {}

  const StringEncoding* encoding;
  std::shared_ptr<const StringEncoder> encoder;
};

class StoredStrings {
 public:
  StoredStrings(Strings values, Rows rows, Effort effort) : effort_(effort), values_(values), rows_(rows) {}
  StoredStrings(Strings values, Rows rows, Effort effort, Dictionary<Strings>& dictionary, Order order);

  Order order() const { return order_; }
  Strings values() const { return values_; }
  std::size_t index_bytes() const { return indices_ ? indices_->size() : 0; }

  // What is left to encode.
  Strings pieces(bool shared);
  // The values themselves if they are few.
  StoredStrings& sample();

  EncodedChunk write(bool shared, const Coder& coder, Executor& executor);
  // What write() would give, going by the sample.
  std::uint64_t estimate(bool shared, const Coder& coder, Executor& executor);

 private:
  Effort effort_;
  Order order_ = Order::none;
  std::optional<Stream> indices_;
  StringList entries_;
  Strings values_{};
  Rows rows_{};
  std::optional<Sharing> sharing_;
  StringList sampled_;
  std::unique_ptr<StoredStrings> sample_;
};

}  // namespace optcol
