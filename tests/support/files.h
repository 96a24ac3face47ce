// Files in memory, for tests.
#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "optcol/reader.h"
#include "optcol/writer.h"

namespace optcol::test {

inline constexpr Codec kCodecs[] = {Codec::automatic, Codec::optfsst, Codec::optfsst12, Codec::phrases,
                                    Codec::plain,     Codec::zstd,    Codec::lz4};

struct MemorySink : ByteSink {
  void write(std::span<const std::uint8_t> more) override { bytes.append(more.begin(), more.end()); }
  void commit() override { committed = true; }

  std::string bytes;
  bool committed = false;
};

// Owns its bytes and counts the reads. With `in_place`, it offers them as memory.
struct CountingSource : ByteSource {
  explicit CountingSource(const std::string& file, bool offer_memory = false)
      : bytes(file.begin(), file.end()), in_place(offer_memory) {}

  std::uint64_t size() const override { return bytes.size(); }
  std::string name() const override { return "test.ocol"; }
  std::span<const std::uint8_t> memory() const noexcept override {
    return {bytes.data(), in_place ? bytes.size() : 0};
  }
  Distance distance() const noexcept override { return is_far ? Distance::far : Distance::near; }
  void read(std::uint64_t position, std::span<std::uint8_t> out) const override;
  void read_many(std::span<const ReadRequest> requests) const override;

  std::uint64_t rounds() const { return reads - joined; }

  std::vector<std::uint8_t> bytes;
  bool in_place;
  bool is_far = false;
  mutable std::atomic<std::uint64_t> joined = 0;  // Reads that shared a round trip with an earlier one.
  mutable std::atomic<std::uint64_t> reads = 0;
  mutable std::atomic<std::uint64_t> bytes_read = 0;
};

// A temporary folder, removed with all that it holds.
struct Folder {
  Folder();
  Folder(const Folder&) = delete;
  ~Folder();

  std::string path;
};

// Decimals have 38 digits, and the fields of a structure are f0, f1 and so on.
Type type_for(const Column& column);
// Columns named c0, c1 and so on.
Schema schema_for(const Batch& batch);
Batch batch_of(std::vector<Column> columns);
Column strings_column(const std::vector<std::string>& values, TypeId type = TypeId::binary);

std::string write_file(const Batch& batch, const WriterOptions& options = {});
std::string write_file(const Batch& batch, const Schema& schema, const WriterOptions& options);
Reader read_file(const std::string& bytes, bool in_place = false, ReaderOptions options = {});

// All of a scan's batches as one.
Batch read_all(Scanner scanner);

// Floats compare by their bits.
bool same_value(const Value& a, const Value& b);
bool same_cell(const Column& a, std::size_t a_row, const Column& b, std::size_t b_row);
// Empty if the two are the same, else where they differ.
std::string difference(const Batch& a, const Batch& b);

}  // namespace optcol::test
