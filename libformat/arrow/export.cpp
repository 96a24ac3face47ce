// Every exported structure owns its own memory, because a consumer may move a child out of its parent.
#include <array>
#include <cerrno>
#include <new>
#include <utility>
#include <vector>

#include "arrow/format.h"
#include "base/fail.h"
#include "optcol/arrow.h"
#include "types/types.h"

namespace optcol {
namespace {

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

  std::vector<arrow::Owned<T>> items;
  std::vector<T*> pointers;
};

struct SchemaHolder {
  std::string format;
  std::string name;
  std::string metadata;
  Children<ArrowSchema> children{0};
};

void publish(SchemaHolder parts, std::int64_t flags, ArrowSchema* out) {
  auto* holder = new SchemaHolder(std::move(parts));
  *out = {.format = holder->format.c_str(),
          .name = holder->name.c_str(),
          .metadata = holder->metadata.empty() ? nullptr : holder->metadata.data(),
          .flags = flags,
          .n_children = std::ssize(holder->children.items),
          .children = holder->children.pointers.data(),
          .dictionary = nullptr,
          .release = release_holder<SchemaHolder>,
          .private_data = holder};
}

void export_field(const Field& field, ArrowSchema* out) {
  if (field.type.id == TypeId::unknown) {
    fail(Error::Kind::unsupported, "column {} has an unsupported type from a later version; leave it out",
         in_quotes(field.name));
  }
  if (field.name.find('\0') != std::string::npos) {
    fail(Error::Kind::unsupported, "the name of column {} holds a NUL, which is not supported by Arrow",
         in_quotes(field.name));
  }
  publish({arrow::format_of(field.type), field.name, arrow::encode_metadata(field.metadata)},
          ARROW_FLAG_NULLABLE, out);
}

struct ColumnHolder {
  Column column;
  std::array<const void*, 3> buffers{};
};

void export_column(Column&& moved, ArrowArray* out) {
  auto* holder = new ColumnHolder{std::move(moved)};
  const Column& column = holder->column;
  const bool bytes = is_bytes(column.type);
  holder->buffers = {column.nulls == 0 ? nullptr : column.validity.data(),
                     bytes ? column.offsets.data() : column.data.data(), column.data.data()};
  *out = {};
  out->length = static_cast<std::int64_t>(column.rows);
  out->null_count = static_cast<std::int64_t>(column.nulls);
  out->n_buffers = bytes ? 3 : 2;
  out->buffers = holder->buffers.data();
  out->release = release_holder<ColumnHolder>;
  out->private_data = holder;
}

struct BatchHolder : Children<ArrowArray> {
  using Children::Children;
  const void* no_validity = nullptr;
};

struct StreamHolder {
  Schema schema;
  std::function<bool(Batch&)> next;
  int status = 0;
  std::array<char, 4096> message{};  // Fixed, because reporting an error must not fail.
};

StreamHolder& holder_of(ArrowArrayStream* stream) {
  return *static_cast<StreamHolder*>(stream->private_data);
}

int errno_of(Error::Kind kind) {
  if (kind == Error::Kind::unsupported) return ENOSYS;
  return kind == Error::Kind::io || kind == Error::Kind::corrupt ? EIO : EINVAL;
}

void fill(StreamHolder& holder, ArrowSchema* out) { export_schema(holder.schema, out); }

void fill(StreamHolder& holder, ArrowArray* out) {
  *out = {};
  if (Batch batch; holder.next(batch)) export_batch(std::move(batch), out);
}

// A stream that has failed stays failed, so that no consumer takes a part for the whole.
template <class T>
int try_to_fill(ArrowArrayStream* stream, T* out) noexcept {
  StreamHolder& holder = holder_of(stream);
  const auto failed = [&](int status, std::string_view message) {
    message.copy(holder.message.data(), holder.message.size() - 1);
    return holder.status = status;
  };
  try {
    if (holder.status == 0) fill(holder, out);
    return holder.status;
  } catch (const Error& error) {
    return failed(errno_of(error.kind()), error.what());
  } catch (const std::bad_alloc&) {
    return failed(ENOMEM, "out of memory");
  } catch (const std::exception& error) {
    return failed(EIO, error.what());
  } catch (...) {
    return failed(EIO, "unknown error");
  }
}

}  // namespace

void export_schema(const Schema& schema, ArrowSchema* out) {
  Children<ArrowSchema> children(schema.fields.size());
  for (std::size_t i = 0; i < schema.fields.size(); ++i) export_field(schema.fields[i], children.pointers[i]);
  publish({"+s", "", arrow::encode_metadata(schema.metadata), std::move(children)}, 0, out);
}

void export_batch(Batch batch, ArrowArray* out) {
  auto holder = std::make_unique<BatchHolder>(batch.columns.size());
  for (std::size_t i = 0; i < batch.columns.size(); ++i) {
    export_column(std::move(batch.columns[i]), holder->pointers[i]);
  }
  *out = {};
  out->length = static_cast<std::int64_t>(batch.rows);
  out->n_buffers = 1;
  out->buffers = &holder->no_validity;
  out->n_children = std::ssize(batch.columns);
  out->children = holder->pointers.data();
  out->release = release_holder<BatchHolder>;
  out->private_data = holder.release();
}

void export_stream(Schema schema, std::function<bool(Batch&)> next, ArrowArrayStream* out) {
  *out = {
      .get_schema = try_to_fill<ArrowSchema>,
      .get_next = try_to_fill<ArrowArray>,
      .get_last_error = [](ArrowArrayStream* self) -> const char* { return holder_of(self).message.data(); },
      .release = release_holder<StreamHolder>,
      .private_data = new StreamHolder{std::move(schema), std::move(next)}};
}

void export_stream(Scanner scanner, ArrowArrayStream* out) {
  auto shared = std::make_shared<Scanner>(std::move(scanner));  // std::function must be copyable.
  export_stream(
      shared->schema(), [shared](Batch& batch) { return shared->next(batch); }, out);
}

}  // namespace optcol
