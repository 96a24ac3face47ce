// Collects the keys of one column as the row groups go by, in 6 bytes each, and writes their index after
// the last. Belongs to one thread.
#pragma once

#include <vector>

#include "base/executor.h"
#include "layout/footer.h"

namespace optcol {

// What an index needs of a chunk. Any thread may make it.
struct HashedKeys {
  HashedKeys() = default;
  explicit HashedKeys(const Column& values);

  std::size_t rows = 0;
  std::vector<std::uint64_t> hashes;  // Of the rows that are not null.
  Buffer validity;                    // Empty if none is.
};

class IndexWriter {
 public:
  // Throws Error::Kind::usage unless the part can have an index. `parts` outlives the writer.
  IndexWriter(const Parts& parts, std::size_t part);

  // The row groups come in order.
  void add(const HashedKeys& keys);
  // Writes the blocks at `position`, which it moves on. The section's data lasts as long as this object.
  Section finish(std::uint64_t& position, ByteSink& sink, Executor& executor);

 private:
  // The top 8 bits of a hash choose its pile, and a record keeps the next 32.
  struct Record {
    std::uint16_t high;
    std::uint16_t low;
    std::uint16_t step;  // From the row of the record before it. kLongestStep is a step alone, with no key.
  };
  struct Pile {
    void push(Record record);

    // In slabs, which are never copied or much too large.
    std::vector<std::vector<Record>> full;
    std::vector<Record> filling;
    std::uint64_t last_row = 0;
  };
  static constexpr std::uint16_t kLongestStep = 0xFFFF;

  static Buffer sorted(Pile pile, unsigned bits);

  const Parts& parts_;
  std::size_t part_;
  std::vector<Pile> piles_;
  std::uint64_t rows_ = 0;
  std::uint64_t keys_ = 0;
  std::uint64_t digest_ = 0;
  Buffer data_;
};

}  // namespace optcol
