// Reads an optcol file. Any number of threads may share a Reader; copies share its caches.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "optcol/batch.h"
#include "optcol/io.h"
#include "optcol/scan.h"
#include "optcol/schema.h"

namespace optcol {

struct ReaderOptions {
  std::size_t cache_bytes = std::size_t{256} << 20;  // For the chunk headers and pages of point reads.
};

// How one column is stored, summed over its chunks and over all that is nested in it.
struct ColumnReport {
  std::uint64_t nulls = 0;
  std::vector<std::string> encodings;  // Each once, in order of first use.
  std::uint64_t raw_bytes = 0;         // The values that are not null, without offsets.
  std::uint64_t table_bytes = 0;       // Symbol tables.
  std::uint64_t code_bytes = 0;        // Codes, plain or compressed bytes, and packed numbers.
  std::uint64_t offset_bytes = 0;      // Value lengths and references to anchors.
  std::uint64_t stored_bytes = 0;      // All those, and headers, validity, filters and checksums.
  std::uint64_t index_bytes = 0;       // Indexes of keys, which count as stored too.
};

struct FindOptions {
  std::uint64_t limit = std::numeric_limits<std::uint64_t>::max();  // Of rows for each key.
  // Columns that will next be read from the rows found. From a far source, they come in the same round trips
  // as the keys.
  std::vector<std::size_t> read_next{};
  // These two are as in ScanOptions.
  unsigned threads = 0;
  std::function<void()> on_progress{};
};

class FileState;

class OPTCOL_API Reader {
 public:
  // Reads and checks the footer, and nothing else.
  explicit Reader(std::shared_ptr<const ByteSource> source, ReaderOptions options = {});

  const Schema& schema() const noexcept;
  std::uint64_t rows() const noexcept;
  std::span<const RowRange> row_groups() const noexcept;

  // The number of a column, or else of a field of a structure, such as "user.name". Wherever a reader takes
  // a column, it takes such a field too, and reads nothing else of its structure. Throws Error::Kind::usage.
  std::size_t index_of(std::string_view path) const;
  // The column with that number. A field of a structure is named by its path.
  Field field(std::size_t column) const;

  // One value of a column that is not nested. A string lives in `scratch`, until its next use. Nothing is
  // allocated once the page is cached and `scratch` has grown, unless find() has been used.
  Value get(std::uint64_t row, std::size_t column, Buffer& scratch) const;
  // The same for several columns of a row, into as many `values`. In a large file this is faster than a
  // call for each, since their waits for memory overlap.
  void get(std::uint64_t row, std::span<const std::size_t> columns, std::span<Value> values,
           Buffer& scratch) const;
  // One value of any column, as the only row of `cell`, whose memory is reused.
  void get(std::uint64_t row, std::size_t column, Column& cell) const;

  // The given rows in the given order, repeats included. There is one batch, unless a column would
  // pass kMaxColumnBytes. `threads` is as in ScanOptions; a small request starts none.
  std::vector<Batch> take(std::span<const std::uint64_t> rows, const ColumnSelection& columns = {},
                          unsigned threads = 0) const;

  // The rows, in rising order, in which a column that is not nested equals `key`. The key means what it does
  // in Predicate::compare, so a null finds nothing. Uses an index where a file has one, bisects sorted
  // chunks, and scans the rest. From then on, the cache keeps pages decoded that are read often.
  std::vector<std::uint64_t> find(std::size_t column, const Value& key,
                                  const FindOptions& options = {}) const;
  // The same for each of many keys, with the round trips and the scans of one.
  std::vector<std::vector<std::uint64_t>> find(std::size_t column, std::span<const Value> keys,
                                               const FindOptions& options = {}) const;

  Scanner scan(ScanOptions options = {}) const;

  // Reads all of the column's pages.
  ColumnReport inspect(std::size_t column) const;

  // Checks every byte and decodes every value. Throws the first fault, or passes each to `on_fault`.
  void verify(const std::function<void(const Error&)>& on_fault = {}) const;

 private:
  friend class Table;
  struct Joined {};
  Reader(Joined /*tag*/, std::shared_ptr<const FileState> state) noexcept : state_(std::move(state)) {}

  std::shared_ptr<const FileState> state_;
};

}  // namespace optcol
