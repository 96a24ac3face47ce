// A schema as the *parts* that are stored: each column, and each field within a nested one. A part has chunks
// as a flat column has. Those of a nested part hold only its nulls, and where its lists end.
// Immutable: safe to share between threads.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "types/types.h"

namespace optcol {

// The chunks of lists and maps give each row's items in one number. A null row has the number 0.
struct Items {
  static Items of(std::uint64_t number) noexcept {
    return {static_cast<std::uint32_t>(number), static_cast<std::uint32_t>(number >> 32)};
  }
  std::uint64_t number() const noexcept { return std::uint64_t{count} << 32 | first; }

  std::uint32_t first;
  std::uint32_t count;
};

// The type of what a part's chunks give: Items for lists and maps, and true for other nested types.
constexpr TypeId stored_type(TypeId id) noexcept {
  return !is_nested(id) ? id : is_ragged(id) ? TypeId::uint64 : TypeId::boolean;
}

struct Part {
  const Field* field;
  std::size_t parent;       // A column is its own.
  std::size_t first_child;  // The others follow it.
  bool repeated;            // It lies within a list, so its rows are not the table's.

  std::size_t children() const noexcept { return is_nested(field->type.id) ? field->type.fields.size() : 0; }
};

// The columns come first, and so keep their numbers.
class Parts {
 public:
  Parts() = default;
  // `schema` outlives this, and its types are valid or unknown.
  explicit Parts(const Schema& schema);

  std::size_t size() const noexcept { return parts_.size(); }
  std::size_t columns() const noexcept { return columns_; }
  const Part& operator[](std::size_t part) const noexcept { return parts_[part]; }
  TypeId type(std::size_t part) const noexcept { return parts_[part].field->type.id; }

  // Calls `use` with the part and then with all within it, in the order of the file.
  template <class Use>
  void walk(std::size_t part, Use&& use) const {
    use(part);
    for (std::size_t i = 0; i < parts_[part].children(); ++i) walk(parts_[part].first_child + i, use);
  }

  // As in user.name, tags[] and headers[].key.
  std::string path(std::size_t part) const;
  // The part's field, named by its path.
  Field named(std::size_t part) const {
    return {path(part), parts_[part].field->type, parts_[part].field->metadata};
  }
  // A column, or else a field of a structure that lies in no list. Throws Error::Kind::usage.
  std::size_t find(std::string_view wanted) const;
  // The part whose values a list or a map *contains*: its items or its keys. Any other part is its own.
  std::size_t members(std::size_t part) const noexcept;

 private:
  std::optional<std::size_t> find_among(std::size_t first, std::size_t count, std::string_view path) const;

  std::vector<Part> parts_;
  std::size_t columns_ = 0;
};

}  // namespace optcol
