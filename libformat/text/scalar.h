// Spells the values of every type that is not string or nested. Immutable: safe to share between threads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "optcol/batch.h"
#include "optcol/text.h"

namespace optcol::output {

class ScalarFormat {
 public:
  ScalarFormat(const Field& field, TextFormat format);

  // The most bytes that put() writes, besides two for each byte of a binary value.
  std::size_t bound() const noexcept { return bound_; }

  // Writes a value that is not null, and returns its end.
  char* put(char* out, const Column& column, std::size_t row) const { return put_(out, *this, column, row); }

 private:
  using Put = char* (*)(char*, const ScalarFormat&, const Column&, std::size_t);
  friend struct Spell;

  Put put_;
  bool json_;  // Then whatever JSON has no literal for is quoted.
  std::size_t bound_ = 64;
  unsigned decimals_ = 0;  // Of a float, at least; of a decimal or a time, exactly.
  std::int64_t units_per_second_ = 1;
  std::int64_t zone_seconds_ = 0;
  std::string zone_;  // As printed: "", "Z" or "+07:00".
  char time_mark_ = 'T';
};

}  // namespace optcol::output
