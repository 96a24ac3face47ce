// Tables to and from the Arrow C data and stream interfaces, without any Arrow library.
// An ArrowImporter, like an exported stream, belongs to one thread at a time.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "optcol/batch.h"
#include "optcol/scan.h"
#include "optcol/schema.h"

// The Arrow specification fixes these structures and their guards, so any other copy of them will do.
extern "C" {

#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE

#define ARROW_FLAG_DICTIONARY_ORDERED 1
#define ARROW_FLAG_NULLABLE 2
#define ARROW_FLAG_MAP_KEYS_SORTED 4

struct ArrowSchema {
  const char* format;
  const char* name;
  const char* metadata;
  std::int64_t flags;
  std::int64_t n_children;
  ArrowSchema** children;
  ArrowSchema* dictionary;
  void (*release)(ArrowSchema*);
  void* private_data;
};

struct ArrowArray {
  std::int64_t length;
  std::int64_t null_count;
  std::int64_t offset;
  std::int64_t n_buffers;
  std::int64_t n_children;
  const void** buffers;
  ArrowArray** children;
  ArrowArray* dictionary;
  void (*release)(ArrowArray*);
  void* private_data;
};

#endif

#ifndef ARROW_C_STREAM_INTERFACE
#define ARROW_C_STREAM_INTERFACE

struct ArrowArrayStream {
  int (*get_schema)(ArrowArrayStream*, ArrowSchema* out);
  int (*get_next)(ArrowArrayStream*, ArrowArray* out);
  const char* (*get_last_error)(ArrowArrayStream*);
  void (*release)(ArrowArrayStream*);
  void* private_data;
};

#endif
}

namespace optcol {

// Each export fills `out`, which the caller then owns and releases. Schemas and batches become structs.
// Throws Error::Kind::unsupported for a column of unknown type, and for a name that holds a NUL.
//
// These two give every type its plain layout, so an extension type that needs another is only metadata.
OPTCOL_API void export_schema(const Schema& schema, ArrowSchema* out);
// Hands over the batch's memory: move it in, and nothing is copied.
OPTCOL_API void export_batch(Batch batch, ArrowArray* out);
// A stream restores such a type and its layout, as the 16 bytes of arrow.uuid.
OPTCOL_API void export_stream(Scanner scanner, ArrowArrayStream* out);
// The stream calls `next` as it would Scanner::next. What that throws becomes the stream's error.
OPTCOL_API void export_stream(Schema schema, std::function<bool(Batch&)> next, ArrowArrayStream* out);

// Large, view and fixed-size strings and binary become plain ones, as do large lists and list views.
// Dictionaries and runs become their values, decimals and dates of any width become ours, and the null type
// becomes string. Throws Error::Kind::input, naming all the fields of types that optcol lacks.
OPTCOL_API Schema import_schema(const ArrowSchema& schema);

// Reads a stream of record batches, for a Writer.
class OPTCOL_API ArrowImporter {
 public:
  // Takes the stream over, also if it throws.
  explicit ArrowImporter(ArrowArrayStream* stream);
  ArrowImporter(ArrowImporter&&) noexcept;
  ArrowImporter& operator=(ArrowImporter&&) noexcept;
  ~ArrowImporter();

  const Schema& schema() const noexcept;

  // Replaces `batch` with a copy of the next rows, at least one; large batches arrive in pieces of a
  // few megabytes, or of one row. Returns false at the end. Throws Error::Kind::input if the stream fails.
  bool next(Batch& batch);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace optcol
