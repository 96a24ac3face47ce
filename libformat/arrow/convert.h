// Gives imported columns the types of the table that they join. Pure functions.
//
// Python finds a batch's types from its own values, so 2 is an integer and None has no type at all. What
// counts is therefore whether each value fits, not whether its type does.
#pragma once

#include "arrow/format.h"
#include "optcol/batch.h"

namespace optcol::arrow {

// Whether the values of `from` are those of `to` as they are. The names of items may differ.
bool needs_no_conversion(const Field& from, const Field& to);

// What to store `own` as, in a table that has `known`. A struct gets the fields of both, and the extension
// types are those of the table.
Field fitted(const Field& own, const ArrayFormat& format, const Field& known);

// Appends all rows. Throws Error::Kind::input for a value that would change, but rounds one float to another.
void convert(const Column& values, const Field& from, const Field& to, Column& out);

}  // namespace optcol::arrow
