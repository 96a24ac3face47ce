#include <unistd.h>

#include <cstdint>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "arrow/export.h"
#include "base/fail.h"
#include "python/native/bindings.h"
#include "types/types.h"

namespace optcol::python {
namespace {

// The capsule releases its structure, unless a consumer has moved it out.
template <class T, class Fill>
nb::capsule make_capsule(const char* name, Fill fill) {
  auto owned = std::make_unique<arrow::Owned<T>>();
  fill(owned.get());
  return {static_cast<T*>(owned.release()), name,
          [](void* held) noexcept { delete static_cast<arrow::Owned<T>*>(static_cast<T*>(held)); }};
}

// One batch, which can be handed over once.
class ArrowBatch {
 public:
  ArrowBatch(std::shared_ptr<const Schema> schema, Batch batch)
      : schema_(std::move(schema)), batch_(std::move(batch)) {}

  nb::capsule schema() const { return schema_capsule(*schema_); }
  bool shares_schema(const ArrowBatch& other) const noexcept { return schema_ == other.schema_; }

  nb::tuple capsules(nb::handle /*requested_schema*/) {
    return nb::make_tuple(schema(),
                          make_capsule<ArrowArray>("arrow_array", [&](ArrowArray* out) { hand_over(out); }));
  }

  // Calls import(address of the array, known). A consumer that knows the schema need not read it again.
  nb::object import_with(nb::handle import, nb::handle known) {
    arrow::Owned<ArrowArray> array;
    hand_over(&array);
    return import(reinterpret_cast<std::uintptr_t>(static_cast<ArrowArray*>(&array)), known);
  }

 private:
  void hand_over(ArrowArray* out) {
    if (std::exchange(used_, true)) fail(Error::Kind::usage, "this batch has been used already");
    arrow::export_restored(*schema_, std::move(batch_), out);
  }

  std::shared_ptr<const Schema> schema_;
  Batch batch_;
  bool used_ = false;
};

// Python's own view of metadata is a dict, which loses repeated keys.
nb::list metadata_pairs(const nb::capsule& schema) {
  nb::list pairs;
  for (const auto& [key, value] :
       arrow::decode_metadata(static_cast<ArrowSchema*>(schema.data("arrow_schema"))->metadata)) {
    pairs.append(nb::make_tuple(message_of(key), message_of(value)));
  }
  return pairs;
}

// A scanner that is safe to use and to destroy on any thread, with or without the GIL, and after a fork.
class SharedScanner {
 public:
  explicit SharedScanner(Scanner scanner) : scanner_(std::make_unique<Scanner>(std::move(scanner))) {}
  ~SharedScanner() {
    const Unlocked unlocked;
    // Another thread may have been changing it at the time of a fork.
    if (process_ != getpid()) std::ignore = scanner_.release();
    scanner_.reset();
  }

  bool next(Batch& batch) {
    if (process_ != getpid()) fail(Error::Kind::usage, "this scan began before a fork; start another");
    const Unlocked unlocked;
    const std::lock_guard lock(mutex_);
    if (failed_) fail(Error::Kind::usage, "this scan has failed already; start another");
    failed_ = true;
    check_signals();
    try {
      if (scanner_ != nullptr && !scanner_->next(batch)) scanner_.reset();
    } catch (const Error& error) {
      throw explained(error);
    }
    failed_ = false;
    return scanner_ != nullptr;
  }

 private:
  std::mutex mutex_;
  std::unique_ptr<Scanner> scanner_;  // Null after the last batch.
  bool failed_ = false;
  pid_t process_ = getpid();
};

// A zone that `is_known` refuses becomes UTC, which leaves the instants the same.
std::vector<Field> adapted(std::span<const Field> given, nb::handle is_known, bool keep_metadata) {
  std::vector<Field> fields(given.begin(), given.end());
  for (Field& field : fields) {
    Type& type = field.type;
    if (!type.zone.empty() && !nb::cast<bool>(is_known(message_of(type.zone)))) type.zone = "UTC";
    if (!keep_metadata) field.metadata.clear();
    if (is_nested(type.id)) type.fields = adapted(type.fields, is_known, keep_metadata);
  }
  return fields;
}

struct Scan {
  // For an engine that lacks some zones, or extension types.
  void adapt(nb::handle is_known_zone, bool keep_metadata) {
    schema = std::make_shared<Schema>(
        Schema{adapted(schema->fields, is_known_zone, keep_metadata), schema->metadata});
  }

  ArrowBatch next() const {
    Batch batch;
    if (!scanner->next(batch)) throw nb::stop_iteration();
    return {schema, std::move(batch)};
  }

  std::uint64_t count() const {
    const Unlocked unlocked;
    std::uint64_t rows = 0;
    for (Batch batch; scanner->next(batch);) rows += batch.rows;
    return rows;
  }

  nb::capsule stream(nb::handle /*requested_schema*/) const {
    const auto read = [shared = scanner](Batch& batch) { return shared->next(batch); };
    return make_capsule<ArrowArrayStream>("arrow_array_stream",
                                          [&](ArrowArrayStream* out) { export_stream(*schema, read, out); });
  }

  std::shared_ptr<const Schema> schema;
  std::shared_ptr<SharedScanner> scanner;
};

}  // namespace

nb::capsule schema_capsule(const Schema& schema) {
  return make_capsule<ArrowSchema>("arrow_schema",
                                   [&](ArrowSchema* out) { arrow::export_restored(schema, out); });
}

nb::tuple describe_fields(std::span<const Field> fields) {
  nb::list described;
  for (const Field& field : fields) {
    nb::dict metadata;
    for (const auto& [key, value] : field.metadata)
      metadata[message_of(key)] = nb::bytes(value.data(), value.size());
    const Type& type = field.type;
    described.append(
        nb::make_tuple(message_of(field.name),
                       message_of(is_nested(type.id) ? std::string(type_id_name(type.id)) : type.name()),
                       metadata, describe_fields(type.fields)));
  }
  return nb::tuple(described);
}

nb::object wrap_batch(std::shared_ptr<const Schema> schema, Batch batch) {
  return nb::cast(ArrowBatch{std::move(schema), std::move(batch)});
}

nb::object start_scan(const Reader& reader, ScanOptions options) {
  std::optional<Unlocked> unlocked(std::in_place);
  Scanner scanner = reader.scan(std::move(options));
  Scan scan{std::make_shared<Schema>(scanner.schema()), std::make_shared<SharedScanner>(std::move(scanner))};
  unlocked.reset();
  return nb::cast(std::move(scan));
}

void bind_scan(nb::module_& module) {
  const auto requested_schema = nb::arg("requested_schema") = nb::none();
  module.def("metadata_pairs", metadata_pairs);
  nb::class_<ArrowBatch>(module, "ArrowBatch")
      .def("shares_schema", &ArrowBatch::shares_schema)
      .def("import_with", &ArrowBatch::import_with)
      .def("__arrow_c_schema__", &ArrowBatch::schema)
      .def("__arrow_c_array__", &ArrowBatch::capsules, requested_schema);
  nb::class_<Scan>(module, "Scan")
      .def("__iter__", [](nb::handle self) { return nb::borrow(self); })
      .def("__next__", &Scan::next)
      .def("count", &Scan::count)
      .def("adapt", &Scan::adapt)
      .def("__arrow_c_schema__", [](const Scan& self) { return schema_capsule(*self.schema); })
      .def("__arrow_c_stream__", &Scan::stream, requested_schema);
}

}  // namespace optcol::python
