// The parts of an export. Every exported structure owns its own memory, because a consumer may move a child
// out of its parent.
#pragma once

#include <cstddef>
#include <vector>

#include "arrow/format.h"

namespace optcol::arrow {

// As export_schema and export_batch, but extension types get their layouts back.
void export_restored(const Schema& schema, ArrowSchema* out);
void export_restored(const Schema& schema, Batch batch, ArrowArray* out);

// With a field, which must be of the column's type, it restores the layouts of extension types. Throws
// Error::Kind::corrupt if the values do not suit them.
void export_column(Column&& column, const Field* field, ArrowArray* out);

template <class Holder, class T>
void release_holder(T* self) {
  delete static_cast<Holder*>(self->private_data);
  self->release = nullptr;
}

template <class T>
struct Children {
  explicit Children(std::size_t count) : items(count) {
    pointers.reserve(count);
    for (T& item : items) pointers.push_back(&item);
  }

  std::vector<Owned<T>> items;
  std::vector<T*> pointers;
};

}  // namespace optcol::arrow
