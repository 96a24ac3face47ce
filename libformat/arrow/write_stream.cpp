#include "arrow/write_stream.h"

#include "arrow/categories.h"
#include "arrow/import.h"

namespace optcol::arrow {

CsvResult write_stream(ArrowArrayStream* stream, const Schema& table, const SinkMaker& make_sink,
                       const WriterOptions& options, const std::function<void(std::uint64_t)>& on_rows) {
  StreamImporter importer(stream, table);
  Categories categories(importer);
  Writer writer(make_sink(), importer.schema(), options);
  CsvResult result;
  for (Batch batch; importer.next(batch); on_rows(result.rows)) {
    writer.write(batch);
    categories.see(batch);
    result.rows += batch.rows;
  }
  categories.store(writer);
  on_rows(result.rows);
  result.columns = importer.schema().fields.size();
  result.output_bytes = writer.finish();
  return result;
}

}  // namespace optcol::arrow
