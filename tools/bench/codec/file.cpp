#include <optional>

#include "base/utf8.h"
#include "contender.h"
#include "optcol/reader.h"

namespace optcol::bench {
namespace {

struct FileInMemory : ByteSink {
  void write(Bytes more) override { bytes.append(more.data(), more.size()); }
  Reader open() const { return Reader(borrow_memory(bytes_of(bytes))); }

  Buffer bytes;
  std::optional<Reader> reader;
  Batch batch;
  Buffer scratch;
};

}  // namespace

Contender make_file(Strings column, Codec codec) {
  const auto file = std::make_shared<FileInMemory>();
  Batch batch{column.size(), {Column(TypeId::string)}};
  if (!all_utf8(column)) batch.columns[0].reset(TypeId::binary);
  for (std::size_t row = 0; row < column.size(); ++row) batch.columns[0].append(column[row]);
  Writer writer(file, {{{"value", {batch.columns[0].type}}}}, {.codec = codec, .threads = 1});
  writer.write(batch);
  writer.finish();
  file->reader = file->open();

  Contender contender{codec == Codec::automatic ? "file auto" : "file optfsst"};
  contender.stored_bytes = [=] { return file->bytes.size(); };
  // A new reader each time, so that every checksum is computed again.
  contender.scan = [=](Buffer& /*out*/, const auto& see) {
    for (Scanner scanner = file->open().scan({.threads = 1}); scanner.next(file->batch);) {
      const Column& values = file->batch.columns[0];
      see(Strings{values.data.data(), values.offsets.as<std::uint32_t>()});
    }
  };
  contender.point = [=](std::span<const std::uint32_t> rows, Buffer& /*out*/, std::string_view& last) {
    const Reader& reader = *file->reader;
    std::size_t total = 0;
    for (const std::uint32_t row : rows) {
      last = std::get<std::string_view>(reader.get(row, 0, file->scratch));
      total += last.size();
    }
    return total;
  };
  return contender;
}

}  // namespace optcol::bench
