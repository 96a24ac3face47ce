// Batches on their way to Python, by the Arrow PyCapsule interface.
#pragma once

#include <memory>

#include "optcol/arrow.h"
#include "python/native/runtime.h"

namespace optcol::python {

nb::capsule schema_capsule(const Schema& schema);

// One batch, which can be handed over once.
struct ArrowBatch {
  std::shared_ptr<const Schema> schema;
  Batch batch;
  bool used = false;
};

// A scanner that is safe to use and to destroy on any thread, with or without the GIL, and after a fork.
class Scan {
 public:
  explicit Scan(Scanner scanner);

  const Schema& schema() const noexcept { return *schema_; }
  // Changes the zone that the schema gives for a timestamp column. The instants stay the same.
  void set_zone(std::size_t column, std::string zone);

  ArrowBatch next();  // Throws StopIteration at the end.
  std::uint64_t count() const;
  nb::capsule stream() const;

 private:
  class State;
  std::shared_ptr<const Schema> schema_;
  std::shared_ptr<State> state_;
};

}  // namespace optcol::python
