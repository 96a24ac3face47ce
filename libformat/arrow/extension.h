// Arrow's extension types in a field's metadata. Pure functions.
//
// An extension type holds only for the storage that it was declared on, and Arrow refuses a whole table that
// says otherwise. So where that storage is not a Column's own layout, its keys are stored under other names,
// which a reader that gives plain layouts passes on harmlessly. spec/format.md lists them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "arrow/format.h"

namespace optcol::arrow {

// How an imported array, with all that is within it, compares with what an export can give. From best to
// worst.
enum class Fit : std::uint8_t { plain, restorable, lost };

// Of the array itself.
Fit fit_of(const ArrayFormat& format) noexcept;

bool is_extension(const Metadata& metadata) noexcept;
// A dictionary or a run is stored as its values, and so takes their extension type, if it has none itself.
void inherit_extension(Metadata& metadata, const Metadata& of_values);
// Renames the extension's keys.
void set_extension_aside(Metadata& metadata);
// What a source claims about layouts need not be true of the arrays that it gives.
void forget_layout(Metadata& metadata);
void note_layout(Metadata& metadata, std::string_view format);
void note_not_null(Metadata& metadata);

// How a field is exported.
enum class Form : std::uint8_t {
  plain,     // As is all within it.
  free,      // Plain, but an extension type within it may be restored.
  restored,  // It is, or lies within, an extension type that gets its layouts back.
};

// A layout that does not suit its type is ignored, and so is the whole extension type.
Form form_of(const Field& field, Form outer);
// Requires Form::restored.
ArrayFormat layout_of(const Field& field);

struct Declaration {
  std::string format;
  Metadata metadata;
  bool nullable = true;
};

Declaration declare(const Field& field, Form form);

}  // namespace optcol::arrow
