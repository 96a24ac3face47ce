#include <nanobind/stl/string.h>
#include <unistd.h>

#include <mutex>
#include <optional>
#include <utility>

#include "arrow/format.h"
#include "base/fail.h"
#include "python/native/bindings.h"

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
struct ArrowBatch {
  std::shared_ptr<const Schema> schema;
  Batch batch;
  bool used = false;
};

nb::tuple array_capsules(ArrowBatch& self, nb::handle /*requested_schema*/) {
  if (std::exchange(self.used, true)) fail(Error::Kind::usage, "this batch has been used already");
  const auto fill = [&](ArrowArray* out) { export_batch(std::move(self.batch), out); };
  return nb::make_tuple(schema_capsule(*self.schema), make_capsule<ArrowArray>("arrow_array", fill));
}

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
    if (scanner_ != nullptr && !scanner_->next(batch)) scanner_.reset();
    failed_ = false;
    return scanner_ != nullptr;
  }

 private:
  std::mutex mutex_;
  std::unique_ptr<Scanner> scanner_;  // Null after the last batch.
  bool failed_ = false;
  pid_t process_ = getpid();
};

struct Scan {
  // Changes the zone that the schema gives for a timestamp column. The instants stay the same.
  void set_zone(std::size_t column, std::string zone) {
    auto changed = std::make_shared<Schema>(*schema);
    changed->fields.at(column).type.zone = std::move(zone);
    schema = std::move(changed);
  }

  ArrowBatch next() const {
    ArrowBatch result{schema, {}};
    if (!scanner->next(result.batch)) throw nb::stop_iteration();
    return result;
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
  return make_capsule<ArrowSchema>("arrow_schema", [&](ArrowSchema* out) { export_schema(schema, out); });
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
  nb::class_<ArrowBatch>(module, "ArrowBatch").def("__arrow_c_array__", array_capsules, requested_schema);
  nb::class_<Scan>(module, "Scan")
      .def("__iter__", [](nb::handle self) { return nb::borrow(self); })
      .def("__next__", &Scan::next)
      .def("count", &Scan::count)
      .def("set_zone", &Scan::set_zone)
      .def("__arrow_c_schema__", [](const Scan& self) { return schema_capsule(*self.schema); })
      .def("__arrow_c_stream__", &Scan::stream, requested_schema);
}

}  // namespace optcol::python
