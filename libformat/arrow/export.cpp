#include "arrow/export.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <functional>
#include <memory>
#include <new>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "arrow/extension.h"
#include "base/fail.h"
#include "optcol/arrow.h"
#include "types/types.h"

namespace optcol {
namespace {

using arrow::Children;
using arrow::release_holder;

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

void check_exportable(const Field& field, std::string_view column) {
  if (field.type.id == TypeId::unknown) {
    fail(Error::Kind::unsupported, "column {} has an unsupported type from a later version; leave it out",
         in_quotes(column));
  }
  if (field.name.find('\0') != std::string::npos) {
    fail(Error::Kind::unsupported, "the name {} of column {} holds a NUL, which is not supported by Arrow",
         in_quotes(field.name), in_quotes(column));
  }
  for (const Field& inner : field.type.fields) check_exportable(inner, column);
}

// Arrow wants a map's entries, and within them its keys, declared as never null.
enum class Role : std::uint8_t { value, entry, key };

void export_field(const Field& field, arrow::Form outer, Role role, ArrowSchema* out) {
  const arrow::Form form = arrow::form_of(field, outer);
  Children<ArrowSchema> children(is_nested(field.type.id) ? field.type.fields.size() : 0);
  for (std::size_t i = 0; i < children.items.size(); ++i) {
    const Role inner = field.type.id == TypeId::map    ? Role::entry
                       : role == Role::entry && i == 0 ? Role::key
                                                       : Role::value;
    export_field(field.type.fields[i], form, inner, children.pointers[i]);
  }
  arrow::Declaration declared = arrow::declare(field, form);
  publish({std::move(declared.format), field.name, arrow::encode_metadata(declared.metadata),
           std::move(children)},
          declared.nullable && role == Role::value ? ARROW_FLAG_NULLABLE : 0, out);
}

void export_fields(const Schema& schema, arrow::Form form, ArrowSchema* out) {
  Children<ArrowSchema> children(schema.fields.size());
  for (std::size_t i = 0; i < schema.fields.size(); ++i) {
    const Field& field = schema.fields[i];
    check_exportable(field, field.name);
    if (!is_valid_type(field.type))
      fail(Error::Kind::usage, "the type of column {} has parameters out of range", in_quotes(field.name));
    export_field(field, form, Role::value, children.pointers[i]);
  }
  publish({"+s", "", arrow::encode_metadata(schema.metadata), std::move(children)}, 0, out);
}

struct BatchHolder : Children<ArrowArray> {
  using Children::Children;
  const void* no_validity = nullptr;
};

// Without fields, in the plain form.
void export_columns(Batch batch, const Field* fields, ArrowArray* out) {
  auto holder = std::make_unique<BatchHolder>(batch.columns.size());
  for (std::size_t i = 0; i < batch.columns.size(); ++i) {
    arrow::export_column(std::move(batch.columns[i]), fields != nullptr ? fields + i : nullptr,
                         holder->pointers[i]);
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

void fill(StreamHolder& holder, ArrowSchema* out) { arrow::export_restored(holder.schema, out); }

void fill(StreamHolder& holder, ArrowArray* out) {
  *out = {};
  if (Batch batch; holder.next(batch)) arrow::export_restored(holder.schema, std::move(batch), out);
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

void arrow::export_restored(const Schema& schema, ArrowSchema* out) {
  export_fields(schema, Form::free, out);
}

void arrow::export_restored(const Schema& schema, Batch batch, ArrowArray* out) {
  if (!std::ranges::equal(batch.columns, schema.fields, has_type, {}, &Field::type))
    fail(Error::Kind::usage, "the batch does not have the columns of its schema");
  export_columns(std::move(batch), schema.fields.data(), out);
}

void export_schema(const Schema& schema, ArrowSchema* out) { export_fields(schema, arrow::Form::plain, out); }

void export_batch(Batch batch, ArrowArray* out) { export_columns(std::move(batch), nullptr, out); }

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
